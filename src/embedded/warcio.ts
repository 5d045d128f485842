export { postToGetUrl } from 'warcio/utils';
