/** Apart from the reports, so that only a check loads those. */
export const REPORT_NAMES = ['text', 'grouped', 'json', 'ndjson', 'junit', 'github', 'markdown', 'html'] as const;

export type ReportName = (typeof REPORT_NAMES)[number];
