# For listening: players on the host write to /srv/bumpless/music, and player.yaml plays that on the sound card.
#
#   sudo mkdir -p /srv/bumpless
#   sudo mkfifo -m 660 /srv/bumpless/music && sudo chgrp audio /srv/bumpless/music
#   export BUMPLESS_TOKEN=$(openssl rand -hex 16)
#   docker compose -f deploy/compose.pipe.yaml up --build
name: bumpless-player

services:
  bumpless:
    build: ..
    init: true
    restart: unless-stopped
    command: serve /etc/bumpless/player.yaml --host 0.0.0.0 --data-dir /data --allow-dir /data --allow-dir /run/bumpless
    environment:
      BUMPLESS_TOKEN: ${BUMPLESS_TOKEN:?Set BUMPLESS_TOKEN to a secret of your own}
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - data:/data
      - ./player.yaml:/etc/bumpless/player.yaml:ro
      # The folder, not the pipe itself: a player may delete its pipe and make it again.
      - ${PIPE_DIR:-/srv/bumpless}:/run/bumpless
    devices:
      - /dev/snd:/dev/snd
    # The host's group that owns the card and the pipe. This is Debian's.
    group_add:
      - "${AUDIO_GID:-29}"
    # Lets the audio threads take a high priority, with no capability.
    ulimits:
      nice: 40
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
