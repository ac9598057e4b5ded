# The settings and the commands with which gdb.rs runs redis-server.

set confirm off
set pagination off
set width 0
# It would come between the lines of the log.
set prompt
set print thread-events off
# Containers forbid it, and nothing here depends on addresses.
set disable-randomization off
# Otherwise every stop takes out hundreds of breakpoints, and puts them back.
set breakpoint always-inserted on

# The signal that stops the server. Nothing else sends it, and the server never gets it.
handle SIGURG stop nopass
# Left to itself, gdb would stop for a write to a client that has gone.
handle SIGPIPE nostop noprint

# Start-up is not logged, so the breakpoints are set at the first poll.
define reach-the-poll
  set breakpoint pending on
  tbreak epoll_wait
  set breakpoint pending off
  run redis.conf </dev/null >>output 2>&1
end

define quit-if-ended
  if $_thread == 0
    quit 1
  end
end

define start-the-log
  set logging file calls
  set logging redirect on
  set logging enabled on
end

define resume
  continue
  quit-if-ended
  echo stopped\n
end
