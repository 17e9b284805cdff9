import { FolderOpen, Trash2 } from 'lucide-react';
import { type ReactElement, useEffect, useState } from 'react';
import type { RecentClip } from '@shared/capture/contract';
import type { Report } from '@shared/recording/report';
import { describeGap, reportRows } from '@shared/recording/report-text';
import { Button } from '../../ui/Button';
import { Facts } from '../../ui/Facts';
import { TextField } from '../../ui/Fields';
import { useAttempt } from '../../ui/use-attempt';
import { ask } from '../connection';
import { type Closable, FormDialog } from './FormDialog';

/** A recording's name and its closing report. */
export function ClipDialog({
  clip: { path, name: fileName },
  onClose,
}: Closable & { clip: RecentClip }): ReactElement {
  const [name, setName] = useState(fileName.replace(/\.\w+$/, ''));
  const [report, setReport] = useState<Report | null | undefined>();
  const { problem, attempt } = useAttempt();
  useEffect(() => void ask('reportOf', path).then(setReport, () => setReport(null)), [path]);
  const extras = (
    <>
      <Button icon={FolderOpen} onClick={() => attempt(() => ask('revealClip', path))}>
        Show in folder
      </Button>
      <Button icon={Trash2} onClick={() => attempt(() => ask('trashClip', path).then(onClose))}>
        Move to trash
      </Button>
    </>
  );
  return (
    <FormDialog
      title="Details"
      className="medium"
      apply={() => ask('renameClip', { path, name })}
      onClose={onClose}
      extras={extras}
    >
      {problem}
      <TextField label="Name" value={name} maxLength={200} onChange={setName} />
      {report === null && <p className="hint">This file holds no report from Capstan.</p>}
      {report && (
        <Facts
          rows={[
            ...reportRows(report),
            ...report.gaps.map((gap): [string, string] => [gap.timecode, describeGap(gap)]),
          ]}
        />
      )}
    </FormDialog>
  );
}
