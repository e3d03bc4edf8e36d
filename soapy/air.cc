// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstring>
#include <system_error>
#include <thread>
#include <utility>

namespace ppmeq_soapy
{
namespace
{

constexpr size_t most_at_once = 16384; // samples

[[noreturn]] void fail(const std::string& path)
{
    throw std::system_error(errno, std::generic_category(), "driver=ppmeq: " + path);
}

void make_pipe(const std::string& path)
{
    struct stat status{};
    if ((mkfifo(path.c_str(), 0600) != 0 && errno != EEXIST) || stat(path.c_str(), &status) != 0) {
        fail(path);
    }
    if (!S_ISFIFO(status.st_mode)) {
        throw std::invalid_argument("driver=ppmeq: " + path + " exists, and is not a pipe");
    }
}

bool has_magic(const void* bytes)
{
    const packet_header ours;
    return std::memcmp(bytes, ours.magic, sizeof ours.magic) == 0;
}

//! Whether the file is empty, or was written by this driver.
bool is_ours(int file)
{
    char start[sizeof packet_header::magic];
    const ssize_t size = pread(file, start, sizeof start, 0);
    return size == 0 || (size == sizeof start && has_magic(start));
}

} // namespace

void descriptor::reset(int value)
{
    if (d_value >= 0) {
        close(d_value);
    }
    d_value = value;
}

air_writer::air_writer(const options& given) : d_pipe(given.pipe)
{
    if (!d_pipe.empty()) {
        make_pipe(d_pipe);
    } else if (!given.file.empty()) {
        d_file.reset(open(given.file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
        if (d_file.get() < 0) {
            fail(given.file);
        }
        if (!is_ours(d_file.get())) {
            throw std::invalid_argument("driver=ppmeq: " + given.file +
                                        " holds other data, which will not be overwritten");
        }
    }
}

//! Connects to a pipe's receiver. The first time it allows two seconds, for one started with us.
bool air_writer::listener()
{
    const bool first = !std::exchange(d_waited, true);
    if (d_pipe.empty()) {
        return d_file.get() >= 0 && (!first || ftruncate(d_file.get(), 0) == 0);
    }
    for (int tries = first ? 200 : 1; d_file.get() < 0 && tries > 0; --tries) {
        d_file.reset(open(d_pipe.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
        if (d_file.get() >= 0) {
            fcntl(d_file.get(), F_SETFL, 0);
            fcntl(d_file.get(), F_SETPIPE_SZ, 1 << 20);
        } else if (first) {
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
    }
    return d_file.get() >= 0;
}

bool air_writer::write_all(const void* data, size_t size)
{
    // A receiver that leaves must not kill the transmitter, whatever program that is.
    sigset_t broken_pipe;
    sigset_t before;
    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);
    const char* next = static_cast<const char*>(data);
    while (size > 0) {
        const ssize_t written = ::write(d_file.get(), next, size);
        if (written < 0 && errno != EINTR) {
            const timespec now{};
            sigtimedwait(&broken_pipe, nullptr, &now);
            break;
        }
        next += std::max<ssize_t>(written, 0);
        size -= std::max<ssize_t>(written, 0);
    }
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    return size == 0;
}

bool air_writer::write(const sample* samples, size_t count, const tuning& tuned)
{
    packet_header header;
    header.count = count;
    header.tuned = tuned;
    if (!listener() ||
        (write_all(&header, sizeof header) && write_all(samples, count * sizeof(sample)))) {
        return true;
    }
    if (!d_pipe.empty()) {
        d_file.reset(-1);
    }
    return !d_pipe.empty();
}

air_reader::air_reader(const options& given) : d_raw(given.signal_rate > 0)
{
    d_header.tuned = {given.signal_rate, given.signal_freq};
    if (!given.pipe.empty()) {
        make_pipe(given.pipe);
    }
    const std::string& path = given.pipe.empty() ? given.file : given.pipe;
    if (path.empty()) {
        return;
    }
    d_file.reset(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    if (d_file.get() < 0) {
        fail(path);
    }
    if (!given.file.empty() && !d_raw && !is_ours(d_file.get())) {
        throw std::invalid_argument("driver=ppmeq: " + path +
                                    " was not written by this driver; "
                                    "for raw cf32, give signal_rate and signal_freq");
    }
}

//! Copies the next `size` bytes, or keeps what there is for the next call.
bool air_reader::fill(void* target, size_t size, int timeout_ms)
{
    while (d_file.get() >= 0 && d_bytes.size() < size) {
        const size_t had = d_bytes.size();
        d_bytes.resize(size);
        const ssize_t got = ::read(d_file.get(), &d_bytes[had], size - had);
        d_bytes.resize(had + std::max<ssize_t>(got, 0));
        pollfd wanted{d_file.get(), POLLIN, 0};
        if (got > 0) {
            d_busy = true;
        } else if (got == 0 && d_raw && had >= sizeof(sample)) {
            d_bytes.resize(size); // the end of a raw file, made up with zeros
        } else if (got == 0 || (errno != EAGAIN && errno != EINTR)) {
            d_busy = false;
            d_left = 0;
            d_bytes.clear();
            return false;
        } else if (!d_busy || poll(&wanted, 1, timeout_ms) <= 0) {
            return false;
        }
    }
    const bool whole = d_bytes.size() == size;
    std::copy(d_bytes.begin(), d_bytes.end(), static_cast<char*>(target));
    d_bytes.clear();
    return whole;
}

void air_reader::read(std::vector<sample>& samples, int timeout_ms)
{
    if (d_raw) {
        d_left = most_at_once;
    } else if (d_left == 0 && fill(&d_header, sizeof d_header, timeout_ms)) {
        const bool sane = d_header.tuned.rate >= 1e2 && d_header.tuned.rate <= 1e9 &&
                          std::isfinite(d_header.tuned.frequency);
        if (!has_magic(d_header.magic) || d_header.version != 1 || !sane) {
            d_file.reset(-1);
            throw std::runtime_error(
                "driver=ppmeq: the samples are damaged, or of a later version");
        }
        d_left = d_header.count;
    }
    samples.resize(std::min(d_left, most_at_once));
    if (!samples.empty() && fill(samples.data(), samples.size() * sizeof(sample), timeout_ms)) {
        d_left -= samples.size();
    } else {
        samples.clear();
    }
}

} // namespace ppmeq_soapy
