import { Fragment, type ReactElement, type ReactNode } from 'react';

/** Labelled values in two columns. */
export function Facts({ rows }: { rows: [label: string, value: ReactNode][] }): ReactElement {
  return (
    <dl className="facts">
      {rows.map(([label, value], index) => (
        <Fragment key={index}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}
