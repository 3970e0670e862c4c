description: A player's pipe through a volume and an empty equaliser to the sound card.
sampleRate: 44100
blocks:
  in: { type: Input, channels: 2 }
  eq: { type: Filter, design: { class: chain, stages: [] } }
  volume: { type: Volume, db: -20, inPresets: false }
  out: { type: Output }
wires: [in.y -> eq.u, eq.y -> volume.u, volume.y -> out.u]
io:
  input: { type: pipe, path: /run/bumpless/music, encoding: int16 }
  output: { type: soundcard }
