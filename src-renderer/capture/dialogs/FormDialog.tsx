import type { ReactElement, ReactNode } from 'react';
import { Button } from '../../ui/Button';
import { Dialog } from '../../ui/Dialog';
import { useAttempt } from '../../ui/use-attempt';

export interface Closable {
  onClose(): void;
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
  const { problem, attempt } = useAttempt();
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
    <Dialog
      {...{ title, onClose, className, footer }}
      onSubmit={() => apply && attempt(() => apply().then(onClose))}
    >
      {problem}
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
