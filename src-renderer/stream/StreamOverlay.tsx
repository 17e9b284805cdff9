import { CircleAlert, Hourglass, MonitorOff, Volume2, VolumeX, X } from 'lucide-react';
import type { ReactElement } from 'react';
import type { ReceivingState } from '@shared/stream/contract';
import { describeReception } from '@shared/stream/status';
import { send, useIsRecording, useMain } from '../capture/connection';
import { Button, IconButton } from '../ui/Button';
import { EmptyState } from '../ui/EmptyState';
import { CopyField } from './CopyField';

/** For the preview's row of badges: it is always plain that the picture is leaving the machine. */
export function SharingBadge(): ReactElement | null {
  const text = useMain(({ sharing }) => {
    if (!sharing) return null;
    const [outlet] = sharing.outlets;
    if (outlet) return `${outlet.connected ? 'Sending to' : 'Calling'} ${outlet.name}`;
    return `Sharing, ${sharing.viewers.length} watching`;
  });
  return text === null ? null : <span className="badge sharing">{text}</span>;
}

/** Over the preview while receiving: how the stream is doing, or why there is no picture. */
export function ReceivingOverlay(): ReactElement | null {
  const receiving = useMain((state) => state.receiving);
  const recording = useIsRecording();
  if (!receiving) return null;
  const { figures, speakerOn } = receiving;
  if (!figures) return <NoStream receiving={receiving} />;
  return (
    <section className={`stream-figures ${figures.connected ? '' : 'broken'}`} aria-label="Stream">
      {(figures.connected ? [figures.codec, ...describeReception(figures)] : ['Waiting for the sender…']).map(
        (text, index) => (
          <span key={index}>{text}</span>
        ),
      )}
      {speakerOn !== null && (
        <IconButton
          label="Loudspeaker"
          icon={speakerOn ? Volume2 : VolumeX}
          aria-pressed={speakerOn}
          onClick={() => send('setSpeakerOn', !speakerOn)}
        />
      )}
      <IconButton
        label="Leave the stream"
        icon={X}
        disabled={recording}
        onClick={() => send('stopReceiving')}
      />
    </section>
  );
}

function NoStream({
  receiving: { phase, name, link, rawWarning, problem },
}: {
  receiving: ReceivingState;
}): ReactElement {
  const leave = (
    <Button onClick={() => send('stopReceiving')}>{phase === 'ended' ? 'Close' : 'Cancel'}</Button>
  );
  if (phase === 'ended') {
    const title = problem ? 'Nothing is being received' : `${name || 'The sender'} has stopped sharing`;
    return (
      <EmptyState
        icon={problem ? CircleAlert : MonitorOff}
        title={title}
        detail={problem ?? 'Ask for a new link to watch again.'}
      >
        {leave}
      </EmptyState>
    );
  }
  if (phase !== 'listening')
    return (
      <EmptyState icon={Hourglass} title="Connecting…">
        {leave}
      </EmptyState>
    );
  return (
    <EmptyState
      icon={Hourglass}
      title="Waiting for a sender"
      detail={rawWarning ?? 'On the other machine, paste this link in Share, under More options.'}
    >
      <div className="stack waiting-link">
        {link && <CopyField label="Link for the sender" which="receiver" value={link} />}
        {leave}
      </div>
    </EmptyState>
  );
}
