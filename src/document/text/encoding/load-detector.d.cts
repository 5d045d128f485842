declare function loadDetector(): typeof import('../../../embedded/jschardet.js').chardet;
export = loadDetector;
