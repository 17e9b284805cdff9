import type { LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactElement } from 'react';

type ButtonProps = ComponentProps<'button'>;

export function Button({
  icon: Icon,
  primary,
  className = '',
  children,
  ...rest
}: { icon?: LucideIcon; primary?: boolean } & ButtonProps): ReactElement {
  return (
    <button type="button" className={`button ${primary ? 'primary' : ''} ${className}`} {...rest}>
      {Icon && <Icon size={16} aria-hidden />}
      {children}
    </button>
  );
}

/** `label` is the accessible name and the tooltip; `shortcut` is added to the tooltip. */
export function IconButton({
  label,
  shortcut,
  icon: Icon,
  className = '',
  ...rest
}: { label: string; shortcut?: string; icon: LucideIcon } & ButtonProps): ReactElement {
  return (
    <button
      type="button"
      className={`icon-button ${className}`}
      aria-label={label}
      title={shortcut ? `${label} (${shortcut})` : label}
      {...rest}
    >
      <Icon size={18} aria-hidden />
    </button>
  );
}
