import { contextBridge, ipcRenderer, webUtils } from 'electron';
import { type Bridge, CHANNELS, type WindowMessage } from '@shared/ipc/contract';

const bridge: Bridge = {
  connect(listener) {
    ipcRenderer.on(CHANNELS.message, (_, message: WindowMessage) => listener(message));
    // A port cannot cross the context bridge, but it can be posted to the page.
    ipcRenderer.on(CHANNELS.pictures, (event) => window.postMessage(CHANNELS.pictures, '*', event.ports));
    ipcRenderer.send(CHANNELS.connect);
  },
  command: (name, input) => ipcRenderer.invoke(CHANNELS.command, name, input),
  pathOf: (file) => webUtils.getPathForFile(file as File),
};

contextBridge.exposeInMainWorld('capstan', bridge);
