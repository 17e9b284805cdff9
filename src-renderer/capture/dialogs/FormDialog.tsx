import { type ReactElement, type ReactNode, useState } from 'react';
import { messageOf } from '@shared/errors';
import { Button } from '../../ui/Button';
import { Dialog } from '../../ui/Dialog';

export interface Closable {
  onClose(): void;
}

/** Runs a dialog's work, and keeps its failure for showing in the dialog: a notice would lie behind it. */
export function useAttempt(): [
  problem: string | null,
  attempt: (work: () => Promise<unknown>, then?: () => void) => void,
] {
  const [problem, setProblem] = useState<string | null>(null);
  const attempt = (work: () => Promise<unknown>, then?: () => void): void => {
    setProblem(null);
    work().then(then, (error: unknown) => setProblem(messageOf(error)));
  };
  return [problem, attempt];
}

/** A long dialog may be scrolled far from its message. */
const reveal = (element: HTMLElement | null): void => element?.scrollIntoView({ block: 'nearest' });

export function Problem({ text }: { text: string | null }): ReactElement | null {
  return text ? (
    <p className="error-text" role="alert" ref={reveal}>
      {text}
    </p>
  ) : null;
}

interface FormDialogProps extends Closable {
  title: string;
  /** Null while what is typed cannot be applied. */
  apply: (() => Promise<unknown>) | null;
  className?: string;
  /** More buttons, on the left of the footer. */
  extras?: ReactNode;
  children: ReactNode;
}

/** A dialog whose changes take effect on OK. */
export function FormDialog({
  title,
  apply,
  onClose,
  className,
  extras,
  children,
}: FormDialogProps): ReactElement {
  const [problem, attempt] = useAttempt();
  const footer = (
    <>
      {extras}
      <span className="spacer" />
      <Button onClick={onClose}>Cancel</Button>
      <Button primary type="submit" disabled={!apply}>
        OK
      </Button>
    </>
  );
  return (
    <Dialog {...{ title, onClose, className, footer }} onSubmit={() => apply && attempt(apply, onClose)}>
      <Problem text={problem} />
      {children}
    </Dialog>
  );
}

/** A dialog whose changes take effect at once. It stands to one side, so that the picture can be seen. */
export function LiveDialog({
  title,
  onClose,
  children,
}: Closable & { title: string; children: ReactNode }): ReactElement {
  return (
    <Dialog
      title={title}
      className="aside"
      onClose={onClose}
      footer={
        <Button primary onClick={onClose}>
          Done
        </Button>
      }
    >
      {children}
    </Dialog>
  );
}
