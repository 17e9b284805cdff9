import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { attempt, CACHE, hasProgram, mustRun, say, SetupError, unlessFresh } from './run.mjs';
import { ensurePackages, program } from './system-packages.mjs';

const FOLDER = join(CACHE, 'kernel');
const UNPACKED = join(FOLDER, 'unpacked');
const MODULES = ['virtio_pci', '9pnet_virtio', '9p', 'vivid'];
/** One node with four inputs: a webcam, TV, S-Video and HDMI. */
const VIVID_OPTIONS = 'n_devs=1 node_types=0x1 num_inputs=4 input_types=0xe4';

export const KERNEL = join(FOLDER, 'vmlinuz');
export const INITRAMFS = join(FOLDER, 'initramfs');

/** Debian's kernel, and a first file system that loads vivid and then runs the jobs of e2e/rigs/qemu-rig.ts. */
export function ensureKernel() {
  if (!hasProgram('apt-get') || process.arch !== 'x64')
    throw new SetupError('The kernel tests need Debian on x86-64.');
  ensurePackages('the kernel tests', [
    program('qemu-system-x86', 'qemu-system-x86_64'),
    program('xz-utils', 'xz'),
  ]);
  unlessFresh(
    { name: 'kernel', inputs: ['scripts/setup/kernel.mjs'], product: '.cache/kernel/initramfs' },
    () => {
      rmSync(FOLDER, { recursive: true, force: true });
      mkdirSync(FOLDER, { recursive: true });
      unpackPackages();
      const image = readdirSync(join(UNPACKED, 'boot')).find((name) => name.startsWith('vmlinuz'));
      copyFileSync(join(UNPACKED, 'boot', String(image)), KERNEL);
      packInitramfs();
      rmSync(UNPACKED, { recursive: true });
    },
  );
}

/** They are unpacked, not installed: this machine's own kernel stays as it is. */
function unpackPackages() {
  const findKernel = () =>
    /Depends: (linux-image-\S+)/.exec(attempt('apt-cache', ['depends', 'linux-image-amd64']).output)?.[1];
  const download = () =>
    attempt('apt-get', ['download', findKernel() ?? 'linux-image-amd64', 'busybox-static'], { cwd: FOLDER });
  say("fetching Debian's kernel");
  if (!download().ok) {
    // The package lists may be missing or out of date.
    attempt('apt-get', ['update', '-qq']);
    const { ok, output } = download();
    if (!ok) throw new SetupError(`Could not fetch Debian's kernel:\n${output}`);
  }
  for (const name of readdirSync(FOLDER)) {
    mustRun(`unpack ${name}`, 'dpkg-deb', ['-x', join(FOLDER, name), UNPACKED]);
    rmSync(join(FOLDER, name));
  }
}

function packInitramfs() {
  const root = join(UNPACKED, 'initramfs');
  const files = readdirSync(UNPACKED, { recursive: true }).map((path) => join(UNPACKED, String(path)));
  const busybox = String(files.find((path) => path.endsWith('bin/busybox')));
  mkdirSync(root);
  copyFileSync(busybox, join(root, 'busybox'));
  /** @type {string[]} each after those that it needs */
  const loaded = [];
  /** @param {string} name */
  const add = (name) => {
    const path = files.find((file) => basename(file).replace(/\.ko(\.xz)?$/, '.ko') === `${name}.ko`);
    // One that is missing is built into the kernel.
    if (!path || existsSync(join(root, `${name}.ko`))) return;
    copyFileSync(path, join(root, basename(path)));
    if (path.endsWith('.xz')) mustRun(`unpack ${name}`, 'xz', ['-d', join(root, basename(path))]);
    const needs = /depends=([\w,-]*)/.exec(readFileSync(join(root, `${name}.ko`), 'latin1'))?.[1] ?? '';
    needs.split(',').filter(Boolean).forEach(add);
    loaded.push(name);
  };
  MODULES.forEach(add);
  writeFileSync(join(root, 'init'), initScript(loaded), { mode: 0o755 });
  const list = readdirSync(root).join('\n');
  mustRun('pack the initramfs', busybox, ['cpio', '-o', '-H', 'newc', '-F', INITRAMFS], {
    cwd: root,
    input: list,
  });
}

/**
 * @param {string[]} modules
 * @returns {string} `$shared` comes from the kernel's command line
 */
function initScript(modules) {
  return `#!/busybox sh
/busybox mkdir -p /bin /host && /busybox --install -s /bin
export PATH=/bin
${modules.map((name) => `insmod /${name}.ko ${name === 'vivid' ? VIVID_OPTIONS : ''}`).join('\n')}
set -e
mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000 out "/host$shared"
mount -t proc proc /host/proc
mount -t sysfs sysfs /host/sys
mount -t devtmpfs devtmpfs /host/dev
set +e
cd "/host$shared"
while sleep 0.2; do
  [ -e job ] && mv job running || continue
  chroot /host /bin/sh -c 'cd "$0" && . ./running' "$shared" >stdout 2>stderr
  echo $? >ending && mv ending code
done
`;
}
