export { default as sniffHtmlEncoding } from 'html-encoding-sniffer';
