-- What a script can see. Runs once per interpreter, and returns the function that runs a script.
--
-- Redis patches Lua to make tables read-only, and to fix its bugs. This is unpatched Lua, so a
-- script gets read-only proxies for the shared tables, and checks around the unsafe functions.
--
-- `state.raised` holds the error that a Rust function is raising, since Rust itself can throw only
-- a userdata. `state.killed` means that the script may no longer catch any error.
local redis, state, where = ...

-- Lua's pattern matcher recurses once per item of a pattern, on the server's own stack.
local MAX_PATTERN = 4096
local MAX_INDEX = 2 ^ 30

local function refuse()
  error('Attempt to modify a readonly table', 2)
end

local stand_ins = {}
local function read_only(real)
  local stand_in = setmetatable({}, { __index = real, __newindex = refuse, __metatable = false })
  stand_ins[stand_in] = true
  return stand_in
end

local function unwrap(err)
  return type(err) == 'userdata' and state.raised or err
end

local function checked(ok, ...)
  if ok then return true, ... end
  if state.killed then error(state.raised, 0) end
  return false, unwrap((...))
end

local function with_message(ok, ...)
  local err = ...
  if not ok and type(err) == 'table' and type(err.err) == 'string' then return false, err.err end
  return ok, ...
end

local env
local globals = {}
for name in ([[assert collectgarbage error gcinfo getmetatable ipairs next pairs rawequal rawget
    select setmetatable tonumber tostring type _VERSION]]):gmatch('%S+') do
  globals[name] = _G[name]
end

function globals.pcall(...)
  return with_message(checked(pcall(...)))
end

function globals.xpcall(body, handler)
  return checked(xpcall(body, function(err)
    if not state.killed then return handler(unwrap(err)) end
  end))
end

local resume = coroutine.resume
function coroutine.resume(...)
  return checked(resume(...))
end

function globals.rawset(target, key, value)
  if stand_ins[target] then error('Attempt to modify a readonly table', 2) end
  return (rawset(target, key, value))
end

-- Lua keeps an index in a C int, and does not check its arithmetic.
local function far(index)
  return not (math.abs(tonumber(index) or 0) < MAX_INDEX)
end

local insert = table.insert
function table.insert(target, ...)
  if stand_ins[target] then error('Attempt to modify a readonly table', 2) end
  -- `insert` moves every element from the position on, in a loop that nothing can interrupt.
  local position = ...
  if select('#', ...) == 2 and (far(position) or (tonumber(position) or 0) < 0) then
    error('position out of bounds', 2)
  end
  insert(target, ...)
end

function globals.unpack(list, first, last)
  if far(first) or far(last) then error('too many results to unpack', 2) end
  return unpack(list, first, last)
end

for _, name in ipairs({ 'find', 'match', 'gmatch', 'gfind', 'gsub' }) do
  local search = string[name]
  string[name] = function(text, pattern, ...)
    if type(pattern) == 'string' and #pattern > MAX_PATTERN then
      local _, plain = ...
      if not (name == 'find' and plain) then error('pattern too complex', 2) end
    end
    return search(text, pattern, ...)
  end
end

-- Bytecode is not checked when it is loaded, so it could do anything.
function globals.loadstring(code, name)
  if type(code) == 'string' and code:byte() == 27 then
    return nil, 'attempt to load a binary chunk'
  end
  local chunk, err = loadstring(code, name)
  if not chunk then return nil, err end
  return setfenv(chunk, env)
end

-- Lua's parser is unsafe if `reader` triggers garbage collection, so read all the code first.
function globals.load(reader, name)
  local pieces = {}
  for piece in reader do
    if piece == '' then break end
    pieces[#pieces + 1] = piece
  end
  return globals.loadstring(table.concat(pieces), name or '=(load)')
end

redis.LOG_DEBUG, redis.LOG_VERBOSE, redis.LOG_NOTICE, redis.LOG_WARNING = 0, 1, 2, 3

function redis.replicate_commands()
  return true
end

local function is_one_string(...)
  return select('#', ...) == 1 and type((...)) == 'string'
end

function redis.status_reply(...)
  return is_one_string(...) and { ok = ... } or { err = 'ERR wrong number or type of arguments' }
end

-- The first word is the error's code, unless it is the only word.
function redis.error_reply(...)
  if not is_one_string(...) then return redis.status_reply() end
  local text = (...):gsub('^%-', '')
  return { err = text:find(' ') and text or 'ERR ' .. text }
end

for name, library in pairs({ coroutine = coroutine, math = math, redis = redis, string = string, table = table }) do
  globals[name] = read_only(library)
end
getmetatable('').__metatable = read_only({ __index = globals.string })

setmetatable(globals, {
  __index = function(_, name)
    error("Script attempted to access nonexistent global variable '" .. tostring(name) .. "'", 2)
  end,
})
env = read_only(globals)
globals._G = env

-- The error handler: records the message and its location before the stack is unwound.
local function describe(err)
  err = unwrap(state.killed and state.raised or err)
  local source, line = where()
  if type(err) == 'table' then
    err = rawget(err, 'err')
    return { type(err) == 'string' and err or 'ERR unknown error', source, line }
  end
  local place = source and source:sub(2) .. ':' .. line .. ': ' or ''
  local text = tostring(err):gsub('^sandbox:%d+: ', function() return place end)
  return { 'ERR ' .. text, source, line }
end

-- Returns true and the script's result, or false and what `describe` made of its error.
return function(script, keys, arguments)
  globals.KEYS, globals.ARGV, state.raised, state.killed = keys, arguments, nil, false
  local ok, result = xpcall(setfenv(script, env), describe)
  globals.KEYS, globals.ARGV = nil, nil
  return ok, result
end
