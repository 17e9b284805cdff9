import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { bundledFfmpeg, ffmpegResources } from './scripts/package/ffmpeg.mjs';
import { writeNotices } from './scripts/package/notices.mjs';
import { ADDON } from './scripts/setup/addon.mjs';
import { electronVersion } from './scripts/setup/electron.mjs';

/** @satisfies {import('electron-builder').Configuration} */
const config = {
  appId: 'app.capstan.Capstan',
  copyright: 'The Capstan project',
  directories: { buildResources: 'packaging' },
  icon: 'resources/icon.png',
  artifactName: '${name}-${version}-${os}-${arch}.${ext}',
  publish: null,

  // All JavaScript is bundled, and the addon uses Node-API, so there is nothing to install or rebuild.
  beforeBuild: async () => false,
  files: ['out/**', 'resources/**', ADDON],
  asarUnpack: [ADDON],
  extraResources: [...ffmpegResources(), { from: 'LICENSE', to: 'licenses/LICENSE.txt' }],
  extraMetadata: { desktopName: 'capstan.desktop', author: { name: 'The Capstan project' } },
  electronLanguages: ['en-US', 'en'],

  // On Linux, the Electron that the tests ran on. It may be the fallback, which no download would give.
  ...(process.platform === 'linux' && {
    electronDist: 'node_modules/electron/dist',
    electronVersion: electronVersion(),
  }),
  afterPack({ appOutDir, packager }) {
    const resources = packager.getResourcesDir(appOutDir);
    for (const developmentOnly of ['app', 'default_app.asar'])
      rmSync(join(resources, developmentOnly), { force: true });
    writeNotices(join(resources, 'licenses'));
  },
  electronFuses: {
    // The command line is this program, run as Node.
    runAsNode: true,
    enableNodeOptionsEnvironmentVariable: false,
    enableNodeCliInspectArguments: false,
    onlyLoadAppFromAsar: true,
    resetAdHocDarwinSignature: true,
  },

  fileAssociations: [
    {
      ext: 'avi',
      name: 'Capstan.avi',
      description: 'AVI clip',
      mimeType: 'video/x-msvideo',
      role: 'Viewer',
      rank: 'Alternate',
    },
    {
      ext: 'wav',
      name: 'Capstan.wav',
      description: 'WAV sound',
      mimeType: 'audio/x-wav',
      role: 'Viewer',
      rank: 'Alternate',
    },
  ],

  linux: {
    target: ['AppImage', 'deb'],
    executableName: 'capstan',
    // The default, %U, would hand files over as file:// addresses.
    executableArgs: ['%F'],
    syncDesktopName: true,
    category: 'AudioVideo;Video;Recorder;Player',
    synopsis: 'Record webcams and capture cards',
    maintainer: 'The Capstan project',
    extraResources: [{ from: 'packaging/capstan.sh', to: 'bin/capstan' }],
  },
  deb: {
    packageCategory: 'video',
    depends: [
      'libgtk-3-0t64 | libgtk-3-0',
      'libnss3',
      'libasound2t64 | libasound2',
      'libgbm1',
      'libstdc++6',
      'libpulse0',
      ...(bundledFfmpeg() ? [] : ['ffmpeg (>= 7:5.1)']),
    ],
    recommends: ['xdg-utils'],
    afterInstall: 'packaging/deb-postinst.sh',
    afterRemove: 'packaging/deb-postrm.sh',
  },

  win: {
    target: ['nsis'],
    extraResources: [{ from: 'packaging/capstan.cmd', to: 'bin/capstan.cmd' }],
  },
  // electron-builder registers file types only for an installation that serves all users.
  nsis: { oneClick: false, perMachine: true, allowToChangeInstallationDirectory: true },

  mac: {
    target: ['dmg'],
    category: 'public.app-category.video',
    hardenedRuntime: true,
    // Without a certificate it is signed ad hoc, since Apple silicon runs no unsigned code.
    ...(!process.env.CSC_LINK && !process.env.CSC_NAME && { identity: '-' }),
    entitlements: 'packaging/entitlements.plist',
    entitlementsInherit: 'packaging/entitlements.plist',
    extendInfo: {
      NSCameraUsageDescription: 'Capstan shows and records the camera that you choose.',
      NSMicrophoneUsageDescription: 'Capstan records the microphone that you choose.',
      NSLocalNetworkUsageDescription: 'Capstan sends and receives live video when you ask it to.',
      NSBonjourServices: ['_capstan._tcp'],
    },
    extraResources: [{ from: 'packaging/capstan.sh', to: 'bin/capstan' }],
  },
  dmg: { writeUpdateInfo: false },
};

export default config;
