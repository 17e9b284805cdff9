import { app, session } from 'electron';

/** Pages may draw and talk to the main process. They may not navigate, open windows, use devices or the network. */
export function lockDownPages(): void {
  app.on('web-contents-created', (_, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
    contents.on('will-navigate', (event) => {
      // The development server reloads a page by sending it to its own address.
      if (event.url !== contents.getURL()) event.preventDefault();
    });
    contents.on('will-attach-webview', (event) => event.preventDefault());
  });
  const { defaultSession } = session;
  defaultSession.setPermissionRequestHandler((_contents, _permission, answer) => answer(false));
  defaultSession.setPermissionCheckHandler(() => false);
  // Else Chromium fetches a dictionary.
  defaultSession.setSpellCheckerLanguages([]);
}
