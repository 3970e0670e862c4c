// Bumpless's binary frames, as docs/serial-protocol.md gives them, for a little-endian board with a 32-bit float.
#pragma once
#include <Arduino.h>

enum FrameType : uint8_t {
  FRAME_INT16 = 0x01,
  FRAME_FLOAT32 = 0x02,
  FRAME_SAFE_INT16 = 0x03,
  FRAME_SAFE_FLOAT32 = 0x04,
  FRAME_MISSED = 0x05,
  FRAME_REPEAT_INT16 = 0x06,
  FRAME_REPEAT_FLOAT32 = 0x07,
  FRAME_SECTION = 0x10,
  FRAME_LOADED = 0x11,
  FRAME_FILTER_INPUT = 0x12,
  FRAME_NOT_LOADED = 0x13,
  FRAME_TOO_LARGE = 0x14,
};

// CRC-16/CCITT-FALSE, in bytes. An AVR shifts a word one bit at a time, and would fall behind a busy line.
inline uint16_t crc16(const void *data, size_t length) {
  const uint8_t *bytes = static_cast<const uint8_t *>(data);
  uint8_t high = 0xFF, low = 0xFF;
  while (length--) {
    uint8_t x = high ^ *bytes++;
    x ^= uint8_t(x >> 4);
    high = low ^ uint8_t(x << 4) ^ uint8_t(x >> 3);
    low = x ^ uint8_t(x << 5);
  }
  return uint16_t(high) << 8 | low;
}

// Enough for 8 channels of float32. The format allows 248.
#ifndef FRAMES_MAX_PAYLOAD
#define FRAMES_MAX_PAYLOAD 32
#endif

class Frames {
public:
  static const uint8_t MAX_PAYLOAD = FRAMES_MAX_PAYLOAD;
  // The number that the next frame of samples will have.
  uint16_t samplesSent = 0;

  explicit Frames(Stream &port) : port(port) {}

  // Ends whatever the bootloader printed, so that the first frame is whole.
  void begin() {
    if (hasRoomFor(1)) port.write(uint8_t(0));
  }

  // Reads what has come, and returns true at the end of each sound frame. It never waits.
  bool receive() {
    while (port.available()) {
      uint8_t byte = port.read();
      if (byte != 0) {
        if (filled < sizeof in) in[filled++] = byte;
        else isTooLong = true;
        continue;
      }
      bool isSound = !isTooLong && unpack();
      filled = 0;
      isTooLong = false;
      if (isSound) return true;
    }
    return false;
  }

  // These describe the frame just received.
  uint8_t type() const { return in[1]; }
  uint16_t sequence() const { return at<uint16_t>(2); }
  uint8_t length() const { return payloadLength; }
  template <typename T> T field(uint8_t offset) const { return at<T>(HEADER + offset); }

  // A write to a full port waits, and the watchdog would wait with it. So the frame is dropped, and the host
  // sees the gap in the numbers.
  void send(FrameType type, const void *payload, uint8_t length) {
    if (length > MAX_PAYLOAD) return;
    uint8_t out[HEADER + MAX_PAYLOAD + 3] = {0, type, lowByte(samplesSent), highByte(samplesSent)};
    uint8_t end = HEADER + length;
    memcpy(out + HEADER, payload, length);
    uint16_t crc = crc16(out + 1, end - 1);
    out[end++] = lowByte(crc);
    out[end++] = highByte(crc);
    // Each zero, and the one in front, becomes the distance to the next. Only the last zero stays.
    for (uint8_t i = end, nextZero = end; i-- > 0;) {
      if (out[i] != 0) continue;
      out[i] = nextZero - i;
      nextZero = i;
    }
    if (hasRoomFor(end + 1)) port.write(out, end + 1);
    if (type == FRAME_INT16 || type == FRAME_FLOAT32) samplesSent++;
  }

private:
  // The stuffing byte, the type and the sequence number.
  static const uint8_t HEADER = 4;
  Stream &port;
  uint8_t in[HEADER + MAX_PAYLOAD + 2];
  uint8_t filled = 0;
  uint8_t payloadLength = 0;
  bool isTooLong = false;
  bool reportsRoom = false;

  // Some cores always report no room, as the Uno R4 WiFi's does. Theirs is a UART, which empties by itself.
  bool hasRoomFor(int bytes) {
    int room = port.availableForWrite();
    if (room > 0) reportsRoom = true;
    return room >= bytes || !reportsRoom;
  }

  template <typename T> T at(uint8_t index) const {
    T value;
    memcpy(&value, in + index, sizeof value);
    return value;
  }

  bool unpack() {
    if (filled < HEADER + 2) return false;
    uint16_t zero = 0;
    while (zero < filled) {
      uint8_t distance = in[zero];
      in[zero] = 0;
      zero += distance;
    }
    payloadLength = filled - HEADER - 2;
    return zero == filled && crc16(in + 1, filled - 3) == at<uint16_t>(filled - 2);
  }
};
