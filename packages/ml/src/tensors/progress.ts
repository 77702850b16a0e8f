export interface Progress {
  readonly bytesDone: number;
  readonly bytesTotal: number;
}

export interface TransferOptions {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** What the loops that move bytes need of their caller. */
export interface Transfer {
  readonly signal?: AbortSignal;
  readonly advance: (byteLength: number) => void;
}

export function startTransfer({ signal, onProgress }: TransferOptions, bytesTotal: number): Transfer {
  let bytesDone = 0;
  if (bytesTotal === 0) onProgress?.({ bytesDone, bytesTotal });
  return {
    signal,
    advance(byteLength) {
      if (byteLength > 0) onProgress?.({ bytesDone: (bytesDone += byteLength), bytesTotal });
    },
  };
}
