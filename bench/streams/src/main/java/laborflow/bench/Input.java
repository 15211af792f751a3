package laborflow.bench;

/** Reads what {@link Output} wrote, without copying it. */
final class Input {
  private final byte[] bytes;
  private final int end;
  private int at;

  Input(byte[] bytes) {
    this(bytes, 0, bytes.length);
  }

  private Input(byte[] bytes, int at, int end) {
    this.bytes = bytes;
    this.at = at;
    this.end = end;
  }

  boolean hasMore() {
    return at < end;
  }

  int position() {
    return at;
  }

  int number() {
    int value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = bytes[at++];
      value |= (next & 0x7f) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  Id id() {
    int length = number();
    at += length;
    return new Id(bytes, at - length, at);
  }

  Input nested() {
    int length = number();
    at += length;
    return new Input(bytes, at - length, at);
  }
}
