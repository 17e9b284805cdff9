import type { ReactElement } from 'react';
import { Button } from '../../ui/Button';
import { Dialog } from '../../ui/Dialog';
import { send, useMain } from '../connection';
import { useElapsed } from '../ControlBar';

/** The dialogs that the state of the recording calls for, so that they are back after a reload too. */
export function Questions(): ReactElement | null {
  const phase = useMain((state) => state.recording?.phase);
  const modal = useMain((state) => !state.parameters.fYield);
  const cutShort = useMain((state) => state.cutShort);
  const { status, name, hasTwinSettings } = useMain((state) => state.camera);
  if (phase === 'ready') {
    return (
      <Question
        key="ready"
        title="Ready"
        text="Everything is prepared. Choose OK to begin."
        yes="OK"
        no="Cancel"
        onAnswer={(yes) => send(yes ? 'confirmRecord' : 'stop')}
      />
    );
  }
  if (phase) return modal ? <ModalRecording /> : null;
  if (hasTwinSettings) {
    const text = `${name} cannot be told from another camera that is plugged in. Are the settings saved for one of them meant for this one?`;
    return (
      <Question
        key="twins"
        title="Use the saved settings?"
        text={text}
        yes="Use them"
        no="Start afresh"
        onAnswer={(yes) => send('answerTwinSettings', yes)}
      />
    );
  }
  if (!cutShort || status !== 'on') return null;
  const text = 'What was recorded before is saved. The rest goes into a new file.';
  return (
    <Question
      key="back"
      title={`${name} is back`}
      text={text}
      yes="Go on recording"
      no="Not now"
      onAnswer={(yes) => send(yes ? 'record' : 'declineToGoOn')}
    />
  );
}

function Question({
  title,
  text,
  yes,
  no,
  onAnswer,
}: {
  title: string;
  text: string;
  yes: string;
  no: string;
  onAnswer(yes: boolean): void;
}): ReactElement {
  const footer = (
    <>
      <Button onClick={() => onAnswer(false)}>{no}</Button>
      <Button primary type="submit" data-autofocus>
        {yes}
      </Button>
    </>
  );
  return (
    <Dialog title={title} footer={footer} onClose={() => onAnswer(false)} onSubmit={() => onAnswer(true)}>
      <p>{text}</p>
    </Dialog>
  );
}

/** With fYield off. */
function ModalRecording(): ReactElement {
  const waitingFor = useMain((state) => state.recording?.waitingFor);
  const elapsed = useElapsed();
  return (
    <Dialog
      title={waitingFor ? 'Waiting to record' : 'Recording'}
      className="low"
      footer={
        <Button primary onClick={() => send('stop')}>
          Stop
        </Button>
      }
    >
      <p>{waitingFor ?? `${elapsed} so far`}. The window waits until the recording ends.</p>
    </Dialog>
  );
}
