import { CircleAlert, CircleCheck, TriangleAlert, X } from 'lucide-react';
import type { ReactElement } from 'react';
import { IconButton } from './Button';
import { dismissNotice, useNotices } from './notice-store';

const ICONS = { info: CircleCheck, warning: TriangleAlert, error: CircleAlert };

export function Notices(): ReactElement {
  const { notices } = useNotices();
  return (
    <section className="notices" aria-label="Messages" aria-live="polite">
      {notices.map((notice) => {
        const Icon = ICONS[notice.level];
        return (
          <div
            key={notice.text}
            className={`notice ${notice.level}`}
            role={notice.level === 'info' ? 'status' : 'alert'}
          >
            <Icon size={18} aria-hidden />
            <p>{notice.text}</p>
            <IconButton label="Dismiss" icon={X} onClick={() => dismissNotice(notice)} />
          </div>
        );
      })}
    </section>
  );
}
