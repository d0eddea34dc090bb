#include "aus_frame.h"

#define FULL_BLOCK 0xFF
/* The CRC of any bytes followed by their own CRC. */
#define CRC_RESIDUE 0x2144DF1Cu

uint32_t aus_crc32(uint32_t crc, const void *bytes, size_t length)
{
    static const uint32_t by_nibble[16] = {
        0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4,
        0x4DB26158, 0x5005713C, 0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
        0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C,
    };
    crc = ~crc;
    for (size_t i = 0; i < length; i++) {
        crc ^= ((const uint8_t *)bytes)[i];
        crc = crc >> 4 ^ by_nibble[crc & 15];
        crc = crc >> 4 ^ by_nibble[crc & 15];
    }
    return ~crc;
}

size_t aus_frame_encode(const uint8_t *payload, size_t length, uint8_t frame[AUS_MAX_FRAME_BYTES])
{
    const uint32_t crc = aus_crc32(0, payload, length);
    size_t block = 1;
    size_t end = 2;
    frame[0] = 0;
    for (size_t i = 0; i < length + AUS_CRC_BYTES; i++) {
        const uint8_t byte = i < length ? payload[i] : (uint8_t)(crc >> 8 * (i - length));
        if (byte != 0) {
            frame[end++] = byte;
        }
        if (byte == 0 || end - block == FULL_BLOCK) {
            frame[block] = (uint8_t)(end - block);
            block = end++;
        }
    }
    frame[block] = (uint8_t)(end - block);
    frame[end] = 0;
    return end + 1;
}

static void keep(struct aus_frame_decoder *decoder, uint8_t byte)
{
    if (decoder->length == sizeof decoder->bytes) {
        decoder->too_long = true;
    } else {
        decoder->bytes[decoder->length++] = byte;
    }
}

static size_t finish(struct aus_frame_decoder *decoder)
{
    const size_t length = decoder->length;
    const bool valid = !decoder->too_long && decoder->block_left == 0 && length > AUS_CRC_BYTES &&
                       aus_crc32(0, decoder->bytes, length) == CRC_RESIDUE;
    decoder->rejected += length > 0 && !valid;
    decoder->junk_bytes += valid ? 0 : decoder->received;
    decoder->received = 0;
    decoder->length = 0;
    decoder->block_left = 0;
    decoder->zero_pending = false;
    decoder->too_long = false;
    return valid ? length - AUS_CRC_BYTES : 0;
}

size_t aus_frame_decode(struct aus_frame_decoder *decoder, uint8_t byte)
{
    if (byte == 0) {
        return finish(decoder);
    }
    decoder->received++;
    if (decoder->block_left > 0) {
        decoder->block_left--;
        keep(decoder, byte);
        return 0;
    }
    if (decoder->zero_pending) {
        keep(decoder, 0);
    }
    decoder->block_left = byte - 1;
    decoder->zero_pending = byte != FULL_BLOCK;
    return 0;
}
