declare function loadDetector(): typeof import('jschardet').chardet;
export = loadDetector;
