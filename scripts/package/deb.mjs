import {
  chmodSync,
  copyFileSync,
  cpSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import config from '../../electron-builder.config.mjs';
import { mustRun, ROOT } from '../setup/run.mjs';

const INSTALLED = '/opt/Capstan';

/**
 * Makes the .deb from the unpacked app and electron-builder's settings. Its own target needs a download; dpkg-deb does not.
 * @param {string} unpacked
 * @returns {string} the package, beside that folder
 */
export function buildDeb(unpacked) {
  const { name, version, description } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const architecture = mustRun('name the architecture', 'dpkg', ['--print-architecture']).trim();
  const tree = mkdtempSync(join(dirname(unpacked), 'deb-'));
  const place = (/** @type {string} */ path) => {
    mkdirSync(dirname(join(tree, path)), { recursive: true });
    return join(tree, path);
  };
  try {
    cpSync(unpacked, place(INSTALLED), { recursive: true });
    copyFileSync(join(ROOT, config.icon), place('usr/share/icons/hicolor/512x512/apps/capstan.png'));
    copyFileSync(join(unpacked, 'resources/licenses/NOTICES.md'), place('usr/share/doc/capstan/copyright'));
    writeFileSync(place('usr/share/applications/capstan.desktop'), desktopEntry(description));
    copyFileSync(join(ROOT, config.deb.afterInstall), place('DEBIAN/postinst'));
    copyFileSync(join(ROOT, config.deb.afterRemove), place('DEBIAN/postrm'));
    const control = {
      Package: name,
      Version: version,
      Architecture: architecture,
      Maintainer: config.linux.maintainer,
      'Installed-Size': Math.ceil(openToAll(tree) / 1024),
      Depends: [libcNeeded(), ...config.deb.depends].join(', '),
      Recommends: config.deb.recommends.join(', '),
      Section: config.deb.packageCategory,
      Priority: 'optional',
      Description: `${config.linux.synopsis}\n ${description}.`,
    };
    writeFileSync(place('DEBIAN/control'), lines(control, ': '));
    const deb = join(dirname(unpacked), `${name}-${version}-linux-${architecture}.deb`);
    // xz would take minutes over Electron.
    mustRun('make the .deb', 'dpkg-deb', ['--root-owner-group', '-Zzstd', '-z3', '--build', tree, deb]);
    return deb;
  } finally {
    rmSync(tree, { recursive: true, force: true });
  }
}

/** @returns {string} the addon runs on no older C library than it was built with */
function libcNeeded() {
  return `libc6 (>= ${mustRun('ask for the C library', 'getconf', ['GNU_LIBC_VERSION']).trim().split(' ')[1]})`;
}

/**
 * Gives everything the usual permissions, whatever the builder's umask.
 * @param {string} path
 * @returns {number} the bytes under it
 */
function openToAll(path) {
  const found = lstatSync(path);
  if (!found.isSymbolicLink()) chmodSync(path, found.mode & 0o100 ? 0o755 : 0o644);
  if (!found.isDirectory()) return found.size;
  return readdirSync(path).reduce((bytes, name) => bytes + openToAll(join(path, name)), 0);
}

/**
 * @param {string} description
 * @returns {string}
 */
function desktopEntry(description) {
  const entry = {
    Type: 'Application',
    Name: 'Capstan',
    Comment: description,
    Exec: [`${INSTALLED}/${config.linux.executableName}`, ...config.linux.executableArgs].join(' '),
    Icon: 'capstan',
    Terminal: false,
    StartupWMClass: 'capstan',
    Categories: `${config.linux.category};`,
    MimeType: config.fileAssociations.map(({ mimeType }) => `${mimeType};`).join(''),
  };
  return `[Desktop Entry]\n${lines(entry, '=')}`;
}

/**
 * @param {Record<string, unknown>} fields
 * @param {string} between
 * @returns {string}
 */
function lines(fields, between) {
  return Object.entries(fields)
    .map(([key, value]) => `${key}${between}${value}\n`)
    .join('');
}
