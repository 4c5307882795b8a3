import type { OutputState } from '../streams/protocol.js';
import { byId, create } from './dom.js';

const STATUS_NAMES = { connecting: 'Connecting', sending: 'Sending', reconnecting: 'Reconnecting' };

/** What the page says only of a server: that the preview is a lighter one, and how the outgoing streams stand. */
export class ServerNotes {
  private readonly lighter = create('p', { id: 'lighter', className: 'tag', role: 'status', hidden: true });
  private readonly list = create('ul', {});
  private readonly outputs = create(
    'section',
    { id: 'outputs', ariaLabel: 'Outputs', hidden: true },
    create('h2', {}, 'Going out'),
    this.list,
  );

  constructor() {
    byId('paused').after(this.lighter);
    byId('reduced').after(this.outputs);
  }

  showLighter(isLighter: boolean): void {
    this.lighter.hidden = !isLighter;
  }

  showWhyLighter(isServerBusy: boolean): void {
    this.lighter.textContent = `${isServerBusy ? 'Busy server' : 'Slow link'} · noise not faithful until paused`;
  }

  showOutputs(states: readonly OutputState[] = []): void {
    const items = states.map(({ name, status, cause }) => {
      const why = cause ? [create('small', {}, cause.replace(`cannot send to ${name}: `, ''))] : [];
      return create(
        'li',
        { className: status },
        create('span', {}, name),
        create('b', {}, STATUS_NAMES[status]),
        ...why,
      );
    });
    this.list.replaceChildren(...items);
    this.outputs.hidden = states.length === 0;
  }

  close(): void {
    this.lighter.remove();
    this.outputs.remove();
  }
}
