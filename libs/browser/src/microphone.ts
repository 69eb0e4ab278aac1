import { McpttError } from '@mcptt/client';

/** The qualities of the three stages of a sixth-order Butterworth filter, in decibels as Web Audio wants them. */
const STAGES_DB = [-5.72, -3.01, 5.72];
const CUT_OFF_HZ = 7000;

const ADVICE: Partial<Record<string, string>> = {
  NotAllowedError:
    'The browser may not use the microphone. Allow it for this site, with the symbol at the start of the address bar, and try again.',
  NotFoundError: 'No microphone was found. Plug one in, and try again.',
  NotReadableError: 'The microphone cannot be read. Another program may be using it.',
};

export interface MicrophoneListener {
  /** 20 ms, mono at 16 kHz, as `Call.speak` takes it. */
  onFrame(samples: Int16Array): void;
  /** It has been unplugged, or the permission has been taken back. */
  onLost(): void;
}

/** Open it before the first press and keep it open: opening takes long enough to lose a word. */
export class Microphone {
  private constructor(
    private readonly stream: MediaStream,
    private readonly context: AudioContext,
  ) {}

  /** If it rejects, the message says what the user can do. */
  static async open(listener: MicrophoneListener): Promise<Microphone> {
    if (!isSecureContext) throw new McpttError('A browser gives the microphone only to a page on HTTPS or localhost.');
    const stream = await navigator.mediaDevices.getUserMedia({ audio: { channelCount: 1 } }).catch((error: unknown) => {
      const { name, message } = error as DOMException;
      throw new McpttError(ADVICE[name] ?? `The microphone could not be opened: ${message}`, { cause: error });
    });
    // At the device's own rate, since not every browser connects a microphone to a context at another.
    const microphone = new Microphone(stream, new AudioContext());
    try {
      await microphone.#connect(listener);
      return microphone;
    } catch (error) {
      microphone.close();
      throw error;
    }
  }

  close(): void {
    for (const track of this.stream.getTracks()) track.stop();
    if (this.context.state !== 'closed') void this.context.close();
  }

  async #connect(listener: MicrophoneListener): Promise<void> {
    const { context, stream } = this;
    await context.audioWorklet.addModule(new URL('./capture.worklet.js', import.meta.url));
    const mono = { channelCount: 1, channelCountMode: 'explicit' } as const;
    const capture = new AudioWorkletNode(context, 'capture', { numberOfOutputs: 0, ...mono });
    capture.port.onmessage = ({ data }: MessageEvent<Int16Array>) => listener.onFrame(data);
    const filters = STAGES_DB.map((Q) => new BiquadFilterNode(context, { frequency: CUT_OFF_HZ, Q }));
    [context.createMediaStreamSource(stream), ...filters, capture].reduce<AudioNode | undefined>(
      (from, to) => from?.connect(to) ?? to,
      undefined,
    );
    for (const track of stream.getTracks())
      track.onended = () => {
        this.close();
        listener.onLost();
      };
  }
}
