/* Libevent: 1,000 events that each activate themselves again. Prints dispatches per second of processor time. */
#include <event2/event.h>
#include <stdio.h>
#include <time.h>

static long left = 20000000;

static void tick(evutil_socket_t fd, short what, void *self) {
  if (--left > 0) event_active(self, 0, 0);
}

int main(void) {
  struct event_base *base = event_base_new();
  struct timespec start, end;
  long total = left;
  for (int i = 0; i < 1000; i++) event_active(event_new(base, -1, 0, tick, event_self_cbarg()), 0, 0);
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &start);
  event_base_dispatch(base);
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &end);
  printf("%.0f\n", total / (end.tv_sec - start.tv_sec + (end.tv_nsec - start.tv_nsec) / 1e9));
}
