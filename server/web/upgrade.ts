import { IncomingMessage } from 'node:http';

/**
 * Once anything listens for upgrades, Node hands it every request that offers one. Java's HTTP client and
 * `curl --http2` offer HTTP/2 with each request, and must get an ordinary answer. Node 20 has no option for
 * that, but decides by reading this property back.
 */
export class WebSocketOnlyUpgrade extends IncomingMessage {
  declare private offersUpgrade: boolean;

  set upgrade(offered: boolean) {
    this.offersUpgrade = offered;
  }

  get upgrade(): boolean {
    return this.offersUpgrade && this.url?.split('?')[0] === '/ws';
  }
}
