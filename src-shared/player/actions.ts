/**
 * What the player window can be told to do by a key or from its menu. Keys are written as Electron's
 * accelerators are; the page listens for them, so that typing in a dialog is left alone.
 */
export const PLAYER_ACTIONS = {
  open: { label: 'Open…', key: 'CmdOrCtrl+O' },
  openAddress: { label: 'Open Address…', key: 'CmdOrCtrl+U' },
  export: { label: 'Export…', key: 'CmdOrCtrl+E' },
  saveFrame: { label: 'Save Frame…', key: 'CmdOrCtrl+S' },
  copyFrame: { label: 'Copy Frame', key: 'CmdOrCtrl+Shift+C' },
  properties: { label: 'Properties', key: 'CmdOrCtrl+I' },
  playPause: { label: 'Play or Pause', key: 'Space' },
  shuttleBack: { label: 'Backwards, Then Faster', key: 'J' },
  stop: { label: 'Pause', key: 'K' },
  shuttleForward: { label: 'Forwards, Then Faster', key: 'L' },
  slower: { label: 'Slower', key: '[' },
  faster: { label: 'Faster', key: ']' },
  loop: { label: 'Loop', key: 'R' },
  previousFrame: { label: 'Previous Frame', key: 'Left' },
  nextFrame: { label: 'Next Frame', key: 'Right' },
  jumpBack: { label: 'Back 5 Seconds', key: 'Shift+Left' },
  jumpForward: { label: 'Forward 5 Seconds', key: 'Shift+Right' },
  start: { label: 'Start', key: 'Home' },
  end: { label: 'End', key: 'End' },
  goTo: { label: 'Go to Frame or Time…', key: 'G' },
  nextGap: { label: 'Next Gap', key: 'N' },
  markIn: { label: 'Mark In', key: 'I' },
  markOut: { label: 'Mark Out', key: 'O' },
  clearMarks: { label: 'Clear Marks', key: 'X' },
  louder: { label: 'Louder', key: 'Up' },
  quieter: { label: 'Quieter', key: 'Down' },
  mute: { label: 'Mute', key: 'M' },
  fit: { label: 'Fit to Window', key: '0' },
  actualSize: { label: 'One to One', key: '1' },
  zoomIn: { label: 'Zoom In', key: '=' },
  zoomOut: { label: 'Zoom Out', key: '-' },
  rectangles: { label: 'Crop and Place…', key: 'C' },
  keepAspect: { label: 'Keep Aspect Ratio', key: 'A' },
  deinterlace: { label: 'Deinterlace', key: 'D' },
  fullScreen: { label: 'Full Screen', key: 'F' },
  alwaysOnTop: { label: 'Always on Top', key: 'T' },
} as const;

export type PlayerAction = keyof typeof PLAYER_ACTIONS;
