// The receive stream: packets of noise, and of what the other seats transmit.
#pragma once

#include "model.hpp"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <random>

namespace mayday {

class Receiver {
public:
    explicit Receiver(Chassis &chassis) : chassis_(chassis), noise_(noiseLength) {
        std::normal_distribution<float> part(0, std::pow(10.F, noiseDbfs / 20) / std::sqrt(2.F));
        std::generate(noise_.begin(), noise_.end(), [&] {
            return Sample{part(random_), part(random_)};
        });
    }

    // The first packet is from the past, so that a host learns the time from a halted clock.
    void start(double frequency, double gainDb, Tick packetLength) {
        frequency_ = frequency;
        gain_ = std::pow(10, (gainDb - chassis_.model.lossDb) / 20);
        packet_.assign(packetLength, {});
        used_ = packet_.size();
        next_ = chassis_.ticks(chassis_.air.now()) - packetLength - 1;
        chassis_.firstTick = next_;
        // LimeSuite counts from the start of the stream, a USRP from when it was switched on.
        const Nanoseconds uptime = (7001 + 1013 * (getpid() % 64)) * millisecond;
        chassis_.epoch = next_ - (chassis_.model.board.isLime ? 0 : chassis_.ticks(uptime));
        moveLimit();
        isOn_ = true;
    }

    void stop() {
        isOn_ = false;
        chassis_.air.seat().receiveLimit = 0;
        chassis_.air.announce();
    }

    // A USRP gives one packet at most. LimeSuite joins packets, and hides any gap between them.
    int read(Sample *samples, size_t wanted, int &flags, Nanoseconds &time, Nanoseconds timeout) {
        size_t count = 0;
        do {
            const int error = used_ < packet_.size() ? 0 : fetch(timeout);
            if (error != 0) {
                return count > 0 ? static_cast<int>(count) : error;
            }
            if (count == 0 && chassis_.model.hasTime) {
                flags = SOAPY_SDR_HAS_TIME;
                const auto unread = static_cast<Tick>(packet_.size() - used_);
                time = chassis_.time(next_ - unread - chassis_.epoch);
            }
            const size_t part = std::min(wanted - count, packet_.size() - used_);
            std::copy_n(&packet_[used_], part, samples + count);
            used_ += part;
            count += part;
        } while (chassis_.model.board.isLime && count < wanted);
        return static_cast<int>(count);
    }

private:
    static constexpr float noiseDbfs = -75;
    static constexpr size_t noiseLength = 1 << 16;
    // How much a device keeps for a host that is behind.
    static constexpr Nanoseconds buffer = 30 * millisecond;

    int fetch(Nanoseconds timeout) {
        const Model &model = chassis_.model;
        if (isOn_ && model.unplug.covers(chassis_.age(next_))) {
            return SOAPY_SDR_STREAM_ERROR;
        }
        if (!isOn_ || model.stall.covers(chassis_.age(next_))) {
            Air::sleep(timeout);
            return SOAPY_SDR_TIMEOUT;
        }
        if (skipLostPackets() && !model.board.isLime) {
            return SOAPY_SDR_OVERFLOW;
        }
        const auto length = static_cast<Tick>(packet_.size());
        if (!chassis_.air.reach(chassis_.time(next_ + length), timeout)) {
            return SOAPY_SDR_TIMEOUT;
        }
        listen();
        used_ = 0;
        next_ += length;
        moveLimit();
        return 0;
    }

    bool skipLostPackets() {
        const Tick first = next_;
        const auto length = static_cast<Tick>(packet_.size());
        if (!chassis_.air.isStepped() && chassis_.air.now() - chassis_.time(next_) > buffer) {
            next_ = chassis_.ticks(chassis_.air.now());
        }
        const Tick latest = next_ + chassis_.ticks(60'000 * millisecond);
        while (next_ < latest && chassis_.model.gap.covers(chassis_.age(next_))) {
            next_ += length;
        }
        if (next_ != first) {
            chassis_.air.force(chassis_.time(next_ + length));
        }
        return next_ != first;
    }

    void moveLimit() {
        chassis_.air.seat().receiveLimit = chassis_.time(next_) + buffer;
    }

    void listen() {
        const size_t offset = random_() % (noiseLength - packet_.size());
        std::copy_n(&noise_[offset], packet_.size(), packet_.begin());
        for (const Seat &seat : chassis_.air.seats()) {
            if (&seat != &chassis_.air.seat() || chassis_.model.hasLoopback) {
                hear(seat);
            }
        }
        auto *parts = reinterpret_cast<float *>(packet_.data());
        std::transform(parts, parts + 2 * packet_.size(), parts,
                       [](float part) { return std::min(std::max(part, -1.F), 1.F); });
    }

    // There is no resampling: only a transmitter at this rate, and centred within it, is heard.
    void hear(const Seat &seat) {
        const Tick count = std::min(seat.filled - next_, static_cast<Tick>(packet_.size()));
        const double shift = (seat.frequency - frequency_) / chassis_.rate;
        if (count <= 0 || seat.rate != chassis_.rate || std::abs(shift) >= 0.5) {
            return;
        }
        for (Tick done = 0; done < count;) {
            const Tick place = (next_ + done) & (ringLength - 1);
            const Tick run = std::min(count - done, ringLength - place);
            add(&seat.ring[place], done, run, shift, gain_ * seat.amplitude);
            done += run;
        }
    }

    void add(const Sample *heard, Tick first, Tick count, double shift, double amplitude) {
        Sample *sum = &packet_[first];
        if (shift == 0) {
            const auto size = static_cast<float>(amplitude);
            std::transform(heard, heard + count, sum, sum,
                           [size](Sample one, Sample rest) { return rest + one * size; });
            return;
        }
        const auto turns = std::fmod(static_cast<long double>(shift) * (next_ + first), 1.0L);
        auto phase = std::polar(amplitude, 2 * M_PI * static_cast<double>(turns));
        const auto step = std::polar(1.0, 2 * M_PI * shift);
        for (Tick at = 0; at < count; ++at) {
            sum[at] += heard[at] * Sample(phase);
            phase *= step;
        }
    }

    Chassis &chassis_;
    std::minstd_rand random_;
    std::vector<Sample> noise_;
    std::vector<Sample> packet_;
    size_t used_ = 0;
    // The tick after the packet.
    Tick next_ = 0;
    double frequency_ = 0;
    double gain_ = 0;
    std::atomic<bool> isOn_{false};
};

} // namespace mayday
