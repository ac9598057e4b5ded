// The trace player. It holds no knowledge of the server: a recording says what each step changed.
'use strict';

{
  const { element, label, load, settings } = aewalk;
  const div = (className, ...children) => element('div', { className }, ...children);

  const PANELS = ['events', 'fired', 'timers', 'clients'];
  const CLIENT_FIELDS = ['querybuf', 'argv', 'reply'];
  const KEYS = {
    ArrowRight: 'step', ArrowLeft: 'back', ArrowDown: 'over', ArrowUp: 'backOver', Home: 'start', End: 'end',
  };

  const isCall = step => step.paint === 'call' || step.paint === 'heading';

  // The rows of one server's panels after the step at `index`, or before the first step for -1.
  function stateAt({ initial, steps }, index, server) {
    const state = Object.fromEntries(PANELS.map(panel => [panel, new Map()]));
    const patches = [initial, ...steps.slice(0, index + 1).map(step => step.patches ?? [])].flat();
    for (const [owner, [panel, key, cells]] of patches) {
      if (owner !== server) continue;
      if (cells) state[panel].set(key, cells);
      else state[panel].delete(key);
    }
    return state;
  }

  // The calls that are under way, outermost first.
  function stackAt(steps, index) {
    const stack = [];
    for (const step of steps.slice(0, index + 1)) {
      // A server wakes inside its poll.
      if (step.paint === 'turn') {
        stack.splice(0, Infinity, 'aeProcessEvents');
        continue;
      }
      stack.length = Math.min(stack.length, step.depth);
      if (isCall(step)) stack.push(step.paint === 'heading' ? 'aeProcessEvents' : step.text.split('(')[0]);
    }
    return stack;
  }

  // The same moment in another telling of the story: the latest step that both have. A step is
  // known by its text, and by how often that text has come since the outside world last acted.
  function sameMoment(steps, index, otherSteps) {
    const identities = list => {
      let acts = 0;
      let seen = new Map();
      return list.map(({ text, paint }) => {
        if (paint === 'outside') [acts, seen] = [acts + 1, new Map()];
        seen.set(text, (seen.get(text) ?? 0) + 1);
        return `${acts} ${seen.get(text)} ${text}`;
      });
    };
    const others = new Map(identities(otherSteps).map((identity, at) => [identity, at]));
    return others.get(identities(steps).slice(0, index + 1).findLast(it => others.has(it))) ?? 0;
  }

  // Scrolls a pane, and never the page, so that `row` is in view.
  function reveal(pane, row) {
    const top = row.offsetTop - pane.scrollTop;
    const margin = Math.min(2 * row.offsetHeight, pane.clientHeight / 4);
    if (top < margin || top + row.offsetHeight > pane.clientHeight - margin) {
      pane.scrollTop = row.offsetTop - pane.clientHeight / 3;
    }
  }

  class Player {
    constructor(root) {
      Object.assign(this, { root, index: 0 });
      root.tabIndex = 0;
      root.setAttribute('role', 'group');
      root.setAttribute('aria-label', label('player.name'));
      root.addEventListener('keydown', event => this.onKey(event));

      this.title = element('b');
      this.switches = div('switches');
      this.counter = element('span', { className: 'counter' });
      this.slider = element('input', { type: 'range', min: 0, ariaLabel: label('player.position') });
      this.slider.oninput = () => this.go(Number(this.slider.value));
      this.trace = div('src trace');
      this.sourceName = element('a', { className: 'source-name' });
      this.source = div('src source');
      this.cName = element('span', { className: 'c-name' });
      this.cSource = div('src c-source');
      document.addEventListener('aewalk-c', () => this.showC(this.wantedSource));
      this.clock = element('span', { className: 'clock' });
      this.stack = div('stack');
      this.panels = div('panels');
      this.message = element('div', { className: 'message', role: 'status' });

      const button = (move, before, after) => element(
        'button', { className: move, onclick: () => this.move(move) }, before, label(`player.${move}`), after);
      root.replaceChildren(
        div('bar', this.title, this.switches),
        div('controls',
          button('start', '', ''), button('back', '← ', ''), button('step', '', ' →'), button('over', '', ' ↓'),
          button('end', '', ''), this.slider, this.counter),
        div('views', this.trace, this.panels),
        this.stack,
        div('sources',
          div('side', div('bar', this.cName), this.cSource),
          div('side', div('bar', this.sourceName, this.clock), this.source)),
        this.message,
        this.editor());

      const asked = location.search.slice(1);
      const picked = 'picker' in root.dataset && settings.scenarios.includes(asked);
      this.open(picked ? asked : root.dataset.scenario);
    }

    editor() {
      this.script = element('textarea', {
        rows: 12, spellcheck: false, readOnly: !settings.canRun, ariaLabel: label('player.script'),
      });
      this.script.setAttribute('autocapitalize', 'off');
      this.runButton = element('button', { className: 'run', onclick: () => this.run() }, label('player.run'));
      const restore = element('button', { onclick: () => this.open(this.name) }, label('player.restore'));
      const footer = settings.canRun ? div('controls', this.runButton, restore) : div('hint', label('player.static'));
      const summary = element('summary', {}, label(settings.canRun ? 'player.edit' : 'player.script'),
        element('span', { className: 'hint keys' }, label('player.keys')));
      return element('details', { open: 'picker' in this.root.dataset }, summary, this.script, footer);
    }

    async open(name) {
      this.name = name;
      try {
        const recordings = await load(`traces/${name}.js`);
        if (name !== this.name) return;
        this.script.value = recordings.script;
        this.show(recordings);
      } catch {
        this.message.textContent = label('player.failed');
      }
    }

    async run() {
      this.runButton.disabled = true;
      this.message.textContent = label('player.running');
      try {
        const response = await fetch('run', { method: 'POST', body: this.script.value });
        if (response.ok) this.show(await response.json());
        else this.message.textContent = await response.text();
      } catch {
        this.message.textContent = label('player.no-server');
      }
      this.runButton.disabled = false;
    }

    show(recordings) {
      Object.assign(this, { recordings, poller: recordings.poller, path: recordings.path, recording: null });
      this.title.textContent = recordings.title;

      const choice = (name, values, current, onchange) => {
        const options = [...new Set(values)].map(value => element('option', { selected: value === current }, value));
        const select = element('select', { name, onchange: () => onchange(select.value) }, ...options);
        return element('label', {}, label(`player.${name}`), ' ', select);
      };
      const variants = Object.keys(recordings.variants).map(key => key.split('/'));
      const setter = name => value => {
        this[name] = value;
        this.showVariant();
      };
      const hadFocus = this.switches.contains(document.activeElement);
      this.switches.replaceChildren(
        'picker' in this.root.dataset ? choice('scenario', settings.scenarios, this.name, name => this.open(name)) : '',
        choice('poller', variants.map(([poller]) => poller), this.poller, setter('poller')),
        choice('path', variants.map(([, path]) => path), this.path, setter('path')));
      if (hadFocus) this.switches.querySelector('select').focus();
      this.showVariant();
    }

    showVariant() {
      const before = this.recording;
      this.recording = this.recordings.variants[`${this.poller}/${this.path}`];
      const { steps, error } = this.recording;
      this.message.textContent = error ?? '';
      this.slider.max = steps.length - 1;
      this.rows = steps.map(({ text, paint, depth }, index) => {
        const row = element('span', { className: `row ${paint}`, onclick: () => this.go(index) }, text);
        row.style.setProperty('--depth', paint === 'outside' || paint === 'note' ? 0 : depth);
        return row;
      });
      this.trace.replaceChildren(div('', ...this.rows));
      this.go(before ? sameMoment(before.steps, this.index, steps) : 0);
    }

    onKey(event) {
      const typing = event.target.matches('textarea, select');
      if (typing) event.stopPropagation();
      if (typing || !KEYS[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
      // mdBook would turn the page.
      event.stopPropagation();
      event.preventDefault();
      this.move(KEYS[event.key]);
    }

    move(how) {
      if (!this.recording?.steps.length) return;
      const { index, recording: { steps } } = this;
      const isLevel = step => step.depth <= steps[index].depth
        && !(steps[index].paint === 'turn' && step.paint === 'heading');
      const over = steps.findIndex((step, at) => at > index && isLevel(step));
      this.go({
        start: 0,
        back: index - 1,
        step: index + 1,
        over: over < 0 ? steps.length : over,
        backOver: steps.findLastIndex((step, at) => at < index && isLevel(step)),
        end: steps.length,
      }[how]);
    }

    go(wanted) {
      const { steps } = this.recording;
      if (steps.length === 0) return;
      const index = Math.max(0, Math.min(wanted, steps.length - 1));
      // After a step over, all that it changed is marked.
      const since = index > this.index ? this.index : index - 1;
      this.index = index;
      this.slider.value = index;
      this.counter.textContent = `${index + 1} / ${steps.length}`;
      this.rows.forEach((row, at) => {
        row.classList.toggle('current', at === index);
        row.classList.toggle('future', at > index);
      });
      reveal(this.trace, this.rows[index]);
      const server = this.shownServer();
      this.showPanels(stateAt(this.recording, since, server), stateAt(this.recording, index, server));
      this.showSource(steps[index]);
    }

    // Before the first turn, it is the one that the chapter names, or else the one that will have it.
    shownServer() {
      const { steps } = this.recording;
      const named = this.recordings.servers.indexOf(this.root.dataset.server);
      const opening = named >= 0 ? named : steps.find(step => 'server' in step)?.server;
      return steps[this.index].server ?? opening ?? 0;
    }

    showPanels(before, after) {
      const { steps } = this.recording;
      const panel = (name, ...content) => element('section', { className: name },
        element('div', { className: 'panel-name' }, label(`player.${name}`)), ...content);
      const empty = () => div('hint', label('player.empty'));

      const rows = name => {
        const keys = [...new Set([...before[name].keys(), ...after[name].keys()])];
        // The newest timer is at the head of the list.
        keys.sort((a, b) => name === 'timers' ? b - a : a - b);
        return keys.length === 0 ? [empty()] : keys.map(key => {
          const [old, now] = [before[name].get(key), after[name].get(key)];
          const cells = (now ?? old).map((text, at) => {
            const cell = element('span', { className: now && old?.[at] !== text ? 'changed' : '' }, text);
            if (name === 'clients' && at > 0) cell.dataset.field = CLIENT_FIELDS[at - 1];
            return cell;
          });
          return div(now ? 'entry' : 'entry removed', ...cells);
        });
      };
      const stack = stackAt(steps, this.index).map(name => element('span', {}, name));
      this.stack.replaceChildren(element('b', { className: 'panel-name' }, label('player.stack')), ...stack);
      this.stack.scrollTop = this.stack.scrollHeight;
      this.clock.textContent = `${label('player.clock')} ${steps[this.index].clock} ms`;
      const { servers } = this.recordings;
      const owner = servers.length > 1 ? div('owner', servers[this.shownServer()]) : '';
      this.panels.replaceChildren(owner, ...PANELS.map(name => panel(name, ...rows(name))));
      const changed = this.panels.querySelector('.changed, .removed');
      if (changed) reveal(this.panels, changed);
    }

    async showSource({ source, paint }) {
      this.wantedSource = source;
      this.showC(source);
      this.source.querySelector('.current')?.classList.remove('current');
      if (!source) {
        this.sourceName.removeAttribute('href');
        this.sourceName.textContent = paint === 'outside' || paint === 'note' ? label('player.outside') : '';
        return;
      }
      const [file, line] = source;
      Object.assign(this.sourceName, { textContent: `${file}:${line}`, href: `source/${file}.html#L${line}` });
      const lines = await load(`source/${file}.js`).catch(() => null);
      if (this.wantedSource !== source) return;
      if (this.file !== file || !lines) {
        this.file = lines && file;
        // This HTML is the builder's, made from the project's own source.
        this.source.replaceChildren(div('', ...(lines ?? []).map((html, index) => {
          const code = html.trimStart();
          const row = element('span', { className: 'line', innerHTML: code || ' ' });
          row.dataset.n = index + 1;
          row.style.setProperty('--indent', html.length - code.length);
          return row;
        })));
      }
      const row = this.source.firstChild.children[line - 1];
      row?.classList.add('current');
      if (row) reveal(this.source, row);
    }

    // The C function beside the Rust, with the lines marked that do the same as this step's.
    async showC(source) {
      const { c } = aewalk;
      const say = (...content) => {
        this.cName.textContent = 'C';
        this.cSource.replaceChildren(element('p', { className: 'hint' }, ...content));
      };
      const turnOn = key => element('button', { onclick: () => c.turn(true) }, label(key));
      if (!c.isOn()) return say(turnOn('twin.show'), ' ', settings.hasRedisSource ? '' : label('twin.offer'));
      if (!source) return say();
      try {
        const [file, line] = source;
        const twin = (await load('twin-lines.js'))[file]?.find(({ rust }) => rust[0] <= line && line <= rust[1]);
        const lines = twin && await c.lines(twin.path, ...twin.function);
        if (this.wantedSource !== source) return;
        if (!twin) return say(label('player.no-c'));

        const [first, last] = twin.row ?? [];
        const inRow = lines.filter(({ dataset }) => first <= dataset.n && dataset.n <= last);
        const code = inRow.filter(row => !row.firstChild.matches?.('.hljs-comment'));
        code.forEach(row => row.classList.add('current'));
        const place = `${twin.path.replace(/^\w+\//, '')}:${code[0]?.dataset.n ?? twin.function[0]}`;
        this.cName.textContent = twin.row ? place : `${place} ${label('player.whole-c')}`;
        this.cSource.replaceChildren(div('', ...lines));
        this.cSource.scrollTop = code.length ? code[0].offsetTop - this.cSource.clientHeight / 3 : 0;
      } catch (error) {
        if (this.wantedSource === source) say(turnOn('twin.retry'), ' ', label(error.message) ?? label('twin.failed'));
      }
    }
  }

  document.querySelectorAll('.player').forEach(root => new Player(root));
}
