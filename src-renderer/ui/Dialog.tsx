import { X } from 'lucide-react';
import { type ReactElement, type ReactNode, useId, useLayoutEffect, useRef } from 'react';
import { IconButton } from './Button';

interface DialogProps {
  title: string;
  /** Escape and the close button. Left out, the dialog has neither. */
  onClose?(): void;
  /** Enter, and a footer button of type "submit". */
  onSubmit?(): void;
  footer?: ReactNode;
  className?: string;
  children: ReactNode;
}

/** A modal dialog, open for as long as it is rendered. Focus starts on the child marked `data-autofocus`, if any. */
export function Dialog({
  title,
  onClose,
  onSubmit,
  footer,
  className = '',
  children,
}: DialogProps): ReactElement {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current!;
    element.showModal();
    const first =
      element.querySelector<HTMLElement>('[data-autofocus]') ??
      element.querySelector<HTMLElement>('.dialog-body :is(input, select):enabled');
    first?.focus();
    if (first instanceof HTMLInputElement) first.select();
    // The body is a tab stop only while there is something to scroll to.
    const body = element.querySelector<HTMLElement>('.dialog-body')!;
    const observer = new ResizeObserver(
      () => (body.tabIndex = body.scrollHeight > body.clientHeight ? 0 : -1),
    );
    observer.observe(body);
    return () => {
      observer.disconnect();
      element.close();
    };
  }, []);
  return (
    <dialog
      ref={dialog}
      className={`dialog ${className}`}
      aria-labelledby={titleId}
      onKeyDown={(event) => {
        if (event.key !== 'Escape') return;
        // Left to the browser, a second Escape would close the dialog whatever its owner says.
        event.preventDefault();
        onClose?.();
      }}
      onCancel={(event) => {
        event.preventDefault();
        onClose?.();
      }}
    >
      <form
        onSubmit={(event) => {
          event.preventDefault();
          onSubmit?.();
        }}
      >
        <div className="dialog-title">
          <h2 id={titleId}>{title}</h2>
          {onClose && <IconButton label="Close dialog" icon={X} onClick={onClose} />}
        </div>
        <div className="dialog-body" role="group" aria-labelledby={titleId}>
          {children}
        </div>
        {footer && <div className="dialog-footer">{footer}</div>}
      </form>
    </dialog>
  );
}
