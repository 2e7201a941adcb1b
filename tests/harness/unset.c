int main(void) {
  int x;
  while (x == 77) {}
}
