import { applySetting } from '../streams/protocol.js';
import { CameraFeed } from './camera/feed.js';
import { copyCommand } from './command-line.js';
import { byId } from './dom.js';
import { NO_INPUT, type Feed } from './feed.js';
import { listenToGestures } from './view/gestures.js';
import { listenToKeys } from './keys.js';
import { Player } from './player.js';
import { serverAddress, ServerFeed } from './server-feed.js';
import type { View } from './view/stage.js';

const ZOOM_STEP = Math.SQRT2;

const query = new URLSearchParams(location.search);
const hasServer = document.documentElement.dataset.host === 'server';
const isClean = location.pathname.endsWith('/clean') || query.has('clean');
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

function useCamera(wanted: boolean): void {
  usesCamera = wanted;
  byId('camera').textContent = wanted ? 'Stop my camera' : 'Use my camera';
  const { chain } = player.state;
  player.onState({ chain });
  if (wanted) player.play(() => new CameraFeed(player, chain, query.get('engine')));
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
    camera: () => useCamera(!usesCamera),
    'notice-camera': () => useCamera(true),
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
}

if (isClean) {
  document.documentElement.classList.add('clean');
  stage.view = 'after';
  // Nobody is there to press the button.
  player.onIdle = () => useCamera(true);
} else listenToUser();
useCamera(false);
