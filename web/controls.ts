import type { Chain } from '../kernels/chain/chain.js';
import type { ChoiceOption, NumberOption, OptionValue } from '../kernels/options/options.js';
import { adjustableOptions, type Setting } from '../streams/protocol.js';
import { byId, create } from './dom.js';

/** The options that most people want. The others are folded away. */
const UP_FRONT = ['preset', 'strength'];
/** A dragged slider sends no oftener than this, in milliseconds, which is well under the server's limit. */
const SEND_INTERVAL_MS = 100;
/** After a slider moves, what the server says of it is old news for this long, in milliseconds. */
const ECHO_MS = 600;
const SLIDER_STEPS = 200;

type Change = (value: Setting['value']) => void;

interface Widget {
  readonly element: HTMLElement;
  show(value: OptionValue): void;
}

/** `keepGrain` as `keep grain`, or with another separator. */
export function spaced(name: string, separator = ' '): string {
  return name.replace(/[A-Z]/g, (capital) => separator + capital.toLowerCase());
}

function labelOf(name: string): string {
  return name[0].toUpperCase() + spaced(name.slice(1));
}

/** Passes on the first call at once, and the last of any that follow too soon. */
export function throttled<T>(action: (value: T) => void): (value: T) => void {
  let timer: number | undefined;
  let pending: { value: T } | undefined;
  function run(): void {
    timer = pending && window.setTimeout(run, SEND_INTERVAL_MS);
    if (pending) action(pending.value);
    pending = undefined;
  }
  return (value) => {
    pending = { value };
    if (timer === undefined) run();
  };
}

function createChoice(id: string, name: string, option: ChoiceOption, change: Change): Widget {
  const inputs = option.choices.map((value) =>
    create('input', { type: 'radio', name: id, value, onchange: () => change(value) }),
  );
  const element = create(
    'div',
    { className: 'segments', role: 'radiogroup', ariaLabel: labelOf(name), title: option.help },
    ...inputs.map((input) => create('label', {}, input, input.value)),
  );
  return { element, show: (value) => inputs.forEach((input) => (input.checked = input.value === value)) };
}

/** A wide range is spread by a square law, since its useful values lie near the bottom. */
function scaleOf({ min, max, type }: NumberOption): { toValue(step: number): number; toStep(value: number): number } {
  const power = max - min > 1 ? 2 : 1;
  const round = {
    number: (value: number) => Number(value.toPrecision(2)),
    integer: Math.round,
    odd: (value: number) => 2 * Math.floor(value / 2) + 1,
  }[type];
  return {
    toValue: (step) => Math.min(Math.max(round(min + (max - min) * (step / SLIDER_STEPS) ** power), min), max),
    toStep: (value) => SLIDER_STEPS * ((value - min) / (max - min)) ** (1 / power),
  };
}

function createSlider(id: string, name: string, option: NumberOption, change: Change): Widget {
  const scale = scaleOf(option);
  const input = create('input', { id, type: 'range', min: '0', max: String(SLIDER_STEPS) });
  const reading = create('span');
  const reset = create('button', { ariaLabel: `Reset ${spaced(name)}` }, 'Reset');
  let movedAt = -Infinity;
  let timer: number | undefined;

  function describe(value: OptionValue): void {
    reading.textContent = input.ariaValueText = String(value ?? 'auto');
    reset.style.visibility = value === option.default ? 'hidden' : 'visible';
  }

  function show(value: OptionValue): void {
    clearTimeout(timer);
    const wait = movedAt + ECHO_MS - performance.now();
    if (wait > 0) return void (timer = window.setTimeout(show, wait, value));
    // Neighbouring steps can round to one value, and moving the thumb back would trap the arrow keys.
    if (scale.toValue(input.valueAsNumber) !== value) input.valueAsNumber = scale.toStep(Number(value ?? option.min));
    describe(value);
  }

  input.oninput = () => {
    const value = scale.toValue(input.valueAsNumber);
    movedAt = performance.now();
    describe(value);
    change(value);
  };
  reset.onclick = () => {
    movedAt = -Infinity;
    show(option.default);
    input.focus();
    change(null);
  };
  const label = create('label', { htmlFor: id }, labelOf(name));
  return { element: create('div', { className: 'slider', title: option.help }, label, reset, reading, input), show };
}

/** The settings, built from the filters' own declarations. */
export class Controls {
  private filters = '';
  private widgets: { step: number; name: string; widget: Widget }[] = [];

  constructor(private readonly onChange: (setting: Setting) => void) {}

  show(chain: Chain): void {
    const filters = chain.map(({ filter }) => filter).join();
    if (filters !== this.filters) {
      this.filters = filters;
      this.widgets = [];
      byId('controls').replaceChildren(...chain.flatMap(({ filter }, step) => this.build(filter, step)));
    }
    for (const { step, name, widget } of this.widgets) widget.show(chain[step].options[name]);
  }

  private build(filter: string, step: number): HTMLElement[] {
    const [front, folded]: HTMLElement[][] = [[], []];
    for (const [name, option] of adjustableOptions(filter)) {
      const id = `${name}-${step}`;
      const change: Change = throttled((value) => this.onChange({ step, option: name, value }));
      const widget =
        option.type === 'choice'
          ? createChoice(id, name, option, change)
          : createSlider(id, name, option as NumberOption, change);
      this.widgets.push({ step, name, widget });
      (UP_FRONT.includes(name) ? front : folded).push(widget.element);
    }
    const heading = create('h2', {}, filter);
    if (front.length === 0 || folded.length === 0) return [heading, ...front, ...folded];
    const more = create('div', { className: 'more' }, ...folded);
    return [heading, ...front, create('details', {}, create('summary', {}, 'More settings'), more)];
  }
}
