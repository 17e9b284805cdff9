import type { LucideIcon } from 'lucide-react';
import type { ReactElement, ReactNode } from 'react';

/** Fills a `.stage` that has no picture: what happened, and buttons for what to do next. */
export function EmptyState({
  icon: Icon,
  title,
  detail,
  children,
}: {
  icon: LucideIcon;
  title: string;
  detail?: string;
  children?: ReactNode;
}): ReactElement {
  return (
    <div className="empty-state" role="status">
      <Icon size={40} strokeWidth={1.5} aria-hidden />
      <h2>{title}</h2>
      {detail && <p>{detail}</p>}
      {children && <div className="row">{children}</div>}
    </div>
  );
}
