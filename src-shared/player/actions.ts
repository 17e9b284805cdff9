/**
 * What the player window can be told to do by a key or from its menu. Keys are written as Electron's
 * accelerators are; the page listens for them, so that typing in a dialog is left alone.
 */
export const PLAYER_ACTIONS = {
  open: { label: 'Open…', key: 'CmdOrCtrl+O' },
  openAddress: { label: 'Open address…', key: 'CmdOrCtrl+U' },
  export: { label: 'Export…', key: 'CmdOrCtrl+E' },
  saveFrame: { label: 'Save frame…', key: 'CmdOrCtrl+S' },
  copyFrame: { label: 'Copy frame', key: 'CmdOrCtrl+Shift+C' },
  properties: { label: 'Properties', key: 'CmdOrCtrl+I' },
  playPause: { label: 'Play or pause', key: 'Space' },
  shuttleBack: { label: 'Backwards, then faster', key: 'J' },
  shuttleStop: { label: 'Pause', key: 'K' },
  shuttleForward: { label: 'Forwards, then faster', key: 'L' },
  slower: { label: 'Slower', key: '[' },
  faster: { label: 'Faster', key: ']' },
  loop: { label: 'Loop', key: 'R' },
  previousFrame: { label: 'Previous frame', key: 'Left' },
  nextFrame: { label: 'Next frame', key: 'Right' },
  jumpBack: { label: 'Back 5 seconds', key: 'Shift+Left' },
  jumpForward: { label: 'Forward 5 seconds', key: 'Shift+Right' },
  start: { label: 'Start', key: 'Home' },
  end: { label: 'End', key: 'End' },
  goTo: { label: 'Go to frame or time…', key: 'G' },
  nextGap: { label: 'Next gap', key: 'N' },
  markIn: { label: 'Mark in', key: 'I' },
  markOut: { label: 'Mark out', key: 'O' },
  clearMarks: { label: 'Clear marks', key: 'X' },
  louder: { label: 'Louder', key: 'Up' },
  quieter: { label: 'Quieter', key: 'Down' },
  mute: { label: 'Mute', key: 'M' },
  fit: { label: 'Fit to window', key: '0' },
  actualSize: { label: 'One to one', key: '1' },
  zoomIn: { label: 'Zoom in', key: '=' },
  zoomOut: { label: 'Zoom out', key: '-' },
  rectangles: { label: 'Crop and place…', key: 'C' },
  keepAspect: { label: 'Keep aspect ratio', key: 'A' },
  deinterlace: { label: 'Deinterlace', key: 'D' },
  fullScreen: { label: 'Full screen', key: 'F' },
  alwaysOnTop: { label: 'Always on top', key: 'T' },
} as const;

export type PlayerAction = keyof typeof PLAYER_ACTIONS;
