/** What unpacking gives. */

export interface UnpackProgress {
  pages: number;
  /** Pages included, and the list of pages left out. */
  files: number;
  /** Bytes of the files, before their links were changed. */
  size: number;
}

/** Why the folder does not show all that the archive was meant to. */
export interface UnpackShortfall {
  code: 'damaged-archive' | 'unreadable-record' | 'missing-file' | 'needs-server' | 'more-shortfalls';
  message: string;
}

export interface UnpackWarning {
  code: 'not-archived' | 'error-status' | 'needs-server' | 'uncertain-base';
  message: string;
  /** The first URL that it holds for. */
  page: string;
}

export interface UnpackSummary extends UnpackProgress {
  /** There is no shortfall. */
  complete: boolean;
  shortfalls: UnpackShortfall[];
  warnings: UnpackWarning[];
}
