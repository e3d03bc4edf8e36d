// SPDX-License-Identifier: GPL-3.0-or-later
// What joins a transmitter to a receiver: a named pipe, or a file. It holds packets, each a
// packet_header followed by `count` complex floats.
#pragma once

#include "options.h"

#include <cstdint>

namespace ppmeq_soapy
{

//! Where a run of samples lies on the air.
struct tuning {
    double rate = 0;
    double frequency = 0;
};

struct packet_header {
    char magic[8] = {'P', 'P', 'M', 'E', 'Q', 'A', 'I', 'R'};
    uint32_t version = 1;
    uint32_t count = 0;
    tuning tuned;
};

class descriptor
{
public:
    descriptor() = default;
    ~descriptor() { reset(-1); }
    descriptor(const descriptor&) = delete;
    descriptor& operator=(const descriptor&) = delete;

    int get() const { return d_value; }
    void reset(int value);

private:
    int d_value = -1;
};

class air_writer
{
public:
    explicit air_writer(const options& given);

    //! With nobody listening the samples are lost, as a radio's are. False if a file is full.
    bool write(const sample* samples, size_t count, const tuning& tuned);

private:
    bool listener();
    bool write_all(const void* data, size_t size);

    std::string d_pipe;
    descriptor d_file;
    bool d_waited = false;
};

class air_reader
{
public:
    explicit air_reader(const options& given);

    //! Whether a transmitter has started and not yet ended, so that its samples are worth a wait.
    bool busy() const { return d_busy; }
    void give_up() { d_busy = false; }
    const tuning& tuned() const { return d_header.tuned; }

    //! Gives `samples` what has arrived, at tuned(). Throws if the data is not ours.
    void read(std::vector<sample>& samples, int timeout_ms);

private:
    bool fill(void* target, size_t size, int timeout_ms);

    descriptor d_file;
    bool d_raw;
    bool d_busy = false;
    packet_header d_header;
    size_t d_left = 0; //!< samples of the packet
    std::vector<char> d_bytes;
};

} // namespace ppmeq_soapy
