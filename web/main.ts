import { applySetting } from '../streams/protocol.js';
import { CameraFeed } from './camera-feed.js';
import { copyCommand } from './command-line.js';
import { ENGINE_OPTION } from './denoiser/status.js';
import { byId } from './dom.js';
import { NO_INPUT, type Feed } from './feed.js';
import { removeLeftovers } from './file/destination.js';
import { FileFeed } from './file/feed.js';
import { listenForFiles } from './file/opening.js';
import { listenToGestures } from './view/gestures.js';
import { listenToKeys } from './keys.js';
import { Player } from './player.js';
import { serverAddress, ServerFeed } from './server-feed.js';
import type { View } from './view/stage.js';

const ZOOM_STEP = Math.SQRT2;

const query = new URLSearchParams(location.search);
const hasServer = document.documentElement.dataset.host === 'server';
const isClean = location.pathname.endsWith('/clean') || query.has('clean');
const engine = ENGINE_OPTION.choices.find((choice) => choice === query.get('engine')) ?? 'auto';
const player = new Player();
const { stage, viewport } = player;
let usesCamera = false;

/** On a static host there is nothing to watch, but settings made now still hold when the camera starts. */
function openEmptyFeed(): Feed {
  return {
    transport: '',
    send(control) {
      if (control.type === 'set') player.onState({ chain: applySetting(player.state.chain, control) });
    },
    close: () => undefined,
  };
}

/** Shows the browser's camera, a file, or else whatever the host has. The settings carry over. */
function use(source?: 'camera' | File): void {
  usesCamera = source === 'camera';
  byId('camera').textContent = usesCamera ? 'Stop my camera' : 'Use my camera';
  const { chain } = player.state;
  player.onState({ chain });
  if (source === 'camera') player.play(() => new CameraFeed(player, chain, engine));
  else if (source) player.play(() => new FileFeed(player, source, chain, engine));
  else if (hasServer) player.play(() => new ServerFeed(player, isClean));
  else {
    player.play(openEmptyFeed);
    player.onCondition(NO_INPUT);
  }
}

function toggleFullscreen(): void {
  void (document.fullscreenElement ? document.exitFullscreen() : document.querySelector('main')!.requestFullscreen());
}

function listenToUser(): void {
  const actions = {
    camera: () => use(usesCamera ? undefined : 'camera'),
    'notice-camera': () => use('camera'),
    'file-close': () => use(),
    pause: () => player.togglePause(),
    save: () => player.save(),
    copy: copyCommand,
    fullscreen: toggleFullscreen,
    'zoom-in': () => viewport.zoomBy(ZOOM_STEP),
    'zoom-out': () => viewport.zoomBy(1 / ZOOM_STEP),
    'zoom-fit': () => viewport.setZoom(undefined),
    'zoom-actual': () => viewport.setZoom(1),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  byId('fullscreen').hidden = !document.fullscreenEnabled;
  byId('views').onchange = ({ target }) => {
    stage.view = (target as HTMLInputElement).value as View;
    viewport.layOut();
  };
  if (hasServer) byId<HTMLAnchorElement>('clean').href = serverAddress('clean').href;
  listenToGestures(viewport);
  listenToKeys(viewport);
  listenForFiles(use);
}

if (isClean) {
  document.documentElement.classList.add('clean');
  stage.view = 'after';
  // Nobody is there to press the button.
  player.onIdle = () => use('camera');
} else listenToUser();
use();
// Not every browser has such storage.
removeLeftovers().catch(() => undefined);
