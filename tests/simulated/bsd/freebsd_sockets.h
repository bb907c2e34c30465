// The headers of FreeBSD's lists of sockets and files, in the order that they need.

#pragma once

#include "bsd.h"

#include <sys/file.h>
#include <sys/socketvar.h>
#include <netinet/in.h>
#include <netinet/in_pcb.h>
#include <netinet/tcp.h>
#include <netinet/tcp_fsm.h>
#include <netinet/tcp_var.h>
