import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';

// Stand-ins for network cameras, on loopback.

async function listen(server: Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

/** Serves these JPEGs in a loop, ten a second, to the user `ada` with the password `s3cret`. */
export async function httpCamera(jpegs: Buffer[]) {
  const server = createHttpServer((request, response) => {
    if (request.headers.authorization !== `Basic ${btoa('ada:s3cret')}`)
      return void response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="camera"' }).end();
    response.writeHead(200, { 'Content-Type': 'multipart/x-mixed-replace; boundary=frame' });
    let count = 0;
    const timer = setInterval(() => {
      const jpeg = camera.jpegs[count++ % camera.jpegs.length]!;
      response.write(
        Buffer.concat([
          Buffer.from(`--frame\r\nContent-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`),
          jpeg,
          Buffer.from('\r\n'),
        ]),
      );
    }, 100);
    response.on('close', () => clearInterval(timer));
  });
  const camera = {
    jpegs,
    url: `http://ada:s3cret@127.0.0.1:${await listen(server)}/video`,
    hangUp: () => server.closeAllConnections(),
    close: () => server.close().closeAllConnections(),
  };
  return camera;
}

/** An RTSP server for one video track. It passes on, interleaved on TCP, whatever RTP is sent to `rtpUrl`. */
export async function rtspCamera(media: string[]) {
  const sdp = [
    'v=0',
    'o=- 0 0 IN IP4 127.0.0.1',
    's=Camera',
    'c=IN IP4 127.0.0.1',
    't=0 0',
    ...media,
    'a=control:video',
    '',
  ].join('\r\n');
  const playing = new Set<Socket>();
  const server = createServer((socket) => {
    socket.on('error', () => undefined).on('close', () => playing.delete(socket));
    socket.on('data', (bytes) => {
      const [, method, sequence] = /^([A-Z_]+) [^]*?CSeq: (\d+)/.exec(String(bytes)) ?? [];
      const rest = {
        DESCRIBE: `Content-Type: application/sdp\r\nContent-Length: ${sdp.length}\r\n\r\n${sdp}`,
        SETUP: 'Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n',
      }[method ?? ''];
      if (method) socket.write(`RTSP/1.0 200 OK\r\nCSeq: ${sequence}\r\nSession: 1\r\n${rest ?? '\r\n'}`);
      if (method === 'PLAY') playing.add(socket);
    });
  });
  const rtp = createSocket('udp4').on('message', (packet) => {
    for (const socket of playing)
      socket.write(Buffer.concat([Buffer.from([0x24, 0, packet.length >> 8, packet.length]), packet]));
  });
  await once(rtp.bind(0, '127.0.0.1'), 'listening');
  // Else ffmpeg would send its reports to the next port, which is not the rig's.
  const rtcp = createSocket('udp4');
  await once(rtcp.bind(0, '127.0.0.1'), 'listening');
  return {
    url: `rtsp://127.0.0.1:${await listen(server)}/live`,
    rtpUrl: `rtp://127.0.0.1:${rtp.address().port}?rtcpport=${rtcp.address().port}`,
    close: () => [server, rtp, rtcp].forEach((socket) => socket.close()),
  };
}
