/* The sequence is that of {{ scrambler.POLYNOMIAL }}, and each word takes {{ scrambler.stride(design) }} bits of it. A state is its
 * next {{ scrambler.DEGREE }} bits. jumps[p][i] is what bit i of a state becomes, 2^p words later. */
void {{ name }}_scramble(unsigned long long word, unsigned length, uint8_t *bits) {
  static const uint32_t jumps[{{ scrambler.DEGREE }}][{{ scrambler.DEGREE }}] = {
{% for row in jumps %}
    { {{- listed(row) -}} },
{% endfor %}
  };
  uint32_t state = {{ "0x%08X" % scrambler.SEED }};
  word %= ones({{ scrambler.DEGREE }}); /* the sequence's period */
  for (unsigned power = 0; word >> power; power++) {
    if (!(word >> power & 1)) continue;
    uint32_t later = 0;
    for (unsigned bit = 0; bit < {{ scrambler.DEGREE }}; bit++) later ^= jumps[power][bit] * (state >> bit & 1);
    state = later;
  }
  for (unsigned at = 0; at < length; at += 8) {
    bits[at / 8] ^= (uint8_t)(state & ones(length - at));
    state = state >> 8 | ((state ^ state >> {{ scrambler.DEGREE - scrambler.TAP }}) & 255) << {{ scrambler.DEGREE - 8 }};
  }
}
