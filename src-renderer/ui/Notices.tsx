import { CircleAlert, CircleCheck, TriangleAlert, X } from 'lucide-react';
import { type ReactElement, useEffect } from 'react';
import { IconButton } from './Button';
import { dismissNotice, useNotices } from './notice-store';

const ICONS = { info: CircleCheck, warning: TriangleAlert, error: CircleAlert };

export function Notices(): ReactElement {
  const { notices } = useNotices();
  useEffect(() => {
    const dismissNewest = ({ key, defaultPrevented }: KeyboardEvent): void => {
      const newest = useNotices.getState().notices.at(-1);
      if (key === 'Escape' && !defaultPrevented && newest) dismissNotice(newest);
    };
    window.addEventListener('keydown', dismissNewest);
    return () => window.removeEventListener('keydown', dismissNewest);
  }, []);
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
