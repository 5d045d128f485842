/** In a file of its own, so that only the check command loads the reports' code. */
export const REPORT_NAMES = ['text', 'grouped', 'json', 'ndjson', 'junit', 'github', 'markdown', 'html'] as const;

export type ReportName = (typeof REPORT_NAMES)[number];
