/*
 * The least that a relay can do: wait for a datagram, and pass it to sendmmsg. What this costs is the kernel's share.
 * Arguments: the listeners' ports on loopback. It prints its own port, and ends when its parent does.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>

static struct sockaddr_in loopback(int port) {
  return (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

int main(int argc, char **argv) {
  int count = argc - 1;
  char packet[1500];
  struct iovec vector = {.iov_base = packet};
  struct sockaddr_in self = loopback(0), *listeners = calloc(count, sizeof *listeners);
  struct mmsghdr *messages = calloc(count, sizeof *messages);
  for (int i = 0; i < count; i++) {
    listeners[i] = loopback(atoi(argv[i + 1]));
    messages[i].msg_hdr = (struct msghdr){.msg_name = &listeners[i], .msg_namelen = sizeof self, .msg_iov = &vector, .msg_iovlen = 1};
  }

  prctl(PR_SET_PDEATHSIG, SIGTERM);
  int descriptor = socket(AF_INET, SOCK_DGRAM, 0);
  socklen_t size = sizeof self;
  if (bind(descriptor, (struct sockaddr *)&self, size) || getsockname(descriptor, (struct sockaddr *)&self, &size)) return 1;
  printf("%d\n", ntohs(self.sin_port));
  fflush(stdout);

  for (ssize_t length; (length = recv(descriptor, packet, sizeof packet, 0)) > 0;) {
    vector.iov_len = length;
    for (int done = 0, sent; done < count; done += sent) {
      if ((sent = sendmmsg(descriptor, messages + done, count - done, 0)) < 0) return 1;
    }
  }
  return 0;
}
