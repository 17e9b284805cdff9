import { AudioLines, Ellipsis, FileQuestion, FolderCog } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import type { RecentClip } from '@shared/capture/contract';
import { formatClock } from '@shared/player/timecode';
import { StillCanvas } from '../picture/PictureCanvas';
import { IconButton } from '../ui/Button';
import { send, useIsRecording, useMain } from './connection';
import { ClipDialog } from './dialogs/ClipDialog';

export function RecentStrip(): ReactElement {
  const recent = useMain((state) => state.recent);
  const folder = useMain((state) => state.folder);
  const recording = useIsRecording();
  const [inspected, setInspected] = useState<RecentClip | null>(null);
  return (
    <section className="recent" aria-label="Recent clips">
      {recent.length === 0 && <p className="hint">Your recordings appear here. They are saved in {folder}</p>}
      {recent.length > 0 && (
        <ul>
          {recent.map((clip, place) => (
            // Keyed by place, so that a clip keeps the focus when it is renamed.
            <li key={place}>
              <button
                type="button"
                className="clip"
                aria-label={`Open ${clip.name}`}
                title={clip.name}
                onClick={() => send('openFiles', [clip.path])}
              >
                <span className="thumbnail">
                  {clip.thumbnail ? (
                    <StillCanvas picture={clip.thumbnail} />
                  ) : clip.seconds === null ? (
                    <FileQuestion aria-hidden />
                  ) : (
                    <AudioLines aria-hidden />
                  )}
                  {clip.seconds !== null && (
                    <span className="length">{formatClock(clip.seconds * 1e6, 0)}</span>
                  )}
                </span>
                <span className="name">
                  <bdi dir="ltr">{clip.name.replace(/\.\w+$/, '')}</bdi>
                </span>
              </button>
              <IconButton
                label={`Details of ${clip.name}`}
                icon={Ellipsis}
                onClick={() => setInspected(clip)}
              />
            </li>
          ))}
        </ul>
      )}
      <IconButton
        label="Choose folder"
        title={`Choose another folder than ${folder}`}
        icon={FolderCog}
        disabled={recording}
        onClick={() => send('chooseFolder')}
      />
      {inspected && <ClipDialog clip={inspected} onClose={() => setInspected(null)} />}
    </section>
  );
}
