// SPDX-License-Identifier: GPL-3.0-or-later
// The library's calls to lock a mutex come here. With PPMEQ_WITHOUT_LOCKS set they do nothing, so
// that a test can see ThreadSanitizer report the races that follow.
#include <pthread.h>
#include <stdlib.h>

int __real_pthread_mutex_lock(pthread_mutex_t* mutex);
int __real_pthread_mutex_unlock(pthread_mutex_t* mutex);

static int without_locks;

__attribute__((constructor)) static void read_environment(void)
{
    without_locks = getenv("PPMEQ_WITHOUT_LOCKS") != NULL;
}

int __wrap_pthread_mutex_lock(pthread_mutex_t* mutex)
{
    return without_locks ? 0 : __real_pthread_mutex_lock(mutex);
}

int __wrap_pthread_mutex_unlock(pthread_mutex_t* mutex)
{
    return without_locks ? 0 : __real_pthread_mutex_unlock(mutex);
}
