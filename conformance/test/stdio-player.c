/* Plays file calls from standard input through C's stdio, and prints what each gave. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static unsigned char data[1 << 20];

static void fail(void) {
  puts(errno == ENOENT ? "ENOENT" : errno == EINVAL ? "EINVAL" : errno == EBADF ? "EBADF" : "?");
}

int main(void) {
  FILE *streams[4] = {0};
  char op[16], name[256], mode[4];
  int slot;
  while (scanf("%15s %d", op, &slot) == 2) {
    FILE *stream = streams[slot];
    if (!strcmp(op, "open")) {
      if (scanf("%255s %3s", name, mode) != 2) return 1;
      if (!(stream = streams[slot] = fopen(name, mode))) {
        fail();
        continue;
      }
      /* Unbuffered, so that each stream sees the writes of the others. */
      setvbuf(stream, NULL, _IONBF, 0);
      puts("0");
    } else if (!strcmp(op, "close")) {
      printf("%d\n", fclose(stream));
    } else if (!strcmp(op, "size")) {
      struct stat status;
      long width;
      if (scanf("%ld", &width) != 1 || fstat(fileno(stream), &status)) return 1;
      printf("%ld\n", status.st_size / width);
    } else {
      long width, count, offset;
      int whence, is_write = !strcmp(op, "write");
      if (scanf("%ld %ld %d %ld", &width, &count, &whence, &offset) != 4) return 1;
      for (long i = 0; is_write && i < count * width; i++) {
        if (scanf("%2hhx", &data[i]) != 1) return 1;
      }
      clearerr(stream);
      if (fseek(stream, offset * width, (int[]){SEEK_SET, SEEK_CUR, SEEK_END}[whence])) {
        fail();
        continue;
      }
      long start = ftell(stream);
      long moved = is_write ? fwrite(data, width, count, stream) : fread(data, width, count, stream);
      if (ferror(stream)) {
        fail();
        continue;
      }
      /* The one place where syclfs departs from C: the cursor does not pass a partial element. */
      if (!is_write) fseek(stream, start + moved * width, SEEK_SET);
      printf("%ld ", moved);
      for (long i = 0; !is_write && i < moved * width; i++) printf("%02x", data[i]);
      puts("");
    }
  }
  return 0;
}
