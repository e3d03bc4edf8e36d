// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <mutex>

namespace gr::ppmeq
{

/*!
 * Guards a block's state, in place of d_setlock.
 *
 * A busy block takes a plain mutex again before a waiting setter has woken, call after call. Here
 * the thread that waits holds the way in, so its turn comes when the present call ends.
 */
class fair_mutex
{
public:
    void lock()
    {
        const std::lock_guard next_in_line(d_entrance);
        d_mutex.lock();
    }

    void unlock() { d_mutex.unlock(); }

private:
    std::mutex d_entrance, d_mutex;
};

using lock = std::lock_guard<fair_mutex>;

} // namespace gr::ppmeq
