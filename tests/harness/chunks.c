#include <stdint.h>
#include <stdio.h>

/* Skips the records of a stream. The first byte of each is its length. */
int main(void) {
  uint8_t offset = 0;
  while (offset < 200) {
    int length = getchar();
    if (length <= 0) return 1;
    offset += length;
  }
  return 0;
}
