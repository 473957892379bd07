// The transmit stream: packets go into the seat's ring, unless they are late.
#pragma once

#include "model.hpp"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <deque>
#include <mutex>
#include <numeric>

namespace mayday {

class Transmitter {
public:
    explicit Transmitter(Chassis &chassis) : chassis_(chassis), seat_(chassis.air.seat()) {}

    void start(double frequency, double gainDb) {
        const std::lock_guard<std::mutex> lock(mutex_);
        seat_.ring.fill({});
        seat_.rate = chassis_.rate;
        seat_.frequency = frequency;
        seat_.amplitude = std::pow(10, (chassis_.model.board.fullScaleDbm + gainDb) / 20);
        seat_.transmitLimit = chassis_.air.now();
        seat_.filled = chassis_.ticks(chassis_.air.now());
        isInBurst_ = false;
        packet_.clear();
    }

    // Says what was sent.
    std::string stop() {
        const std::lock_guard<std::mutex> lock(mutex_);
        seat_.filled = 0;
        seat_.transmitLimit = 0;
        chassis_.air.announce();
        return "samples=" + std::to_string(sent_) + " peak=" + std::to_string(peak_) +
               (isInBurst_ ? " burst=open" : " burst=ended");
    }

    // Takes one packet at most, so that most writes are short.
    int write(const Sample *samples, size_t offered, int flags, Nanoseconds time) {
        const std::lock_guard<std::mutex> lock(mutex_);
        const Board &board = chassis_.model.board;
        const bool hasTime = (flags & SOAPY_SDR_HAS_TIME) != 0;
        if (seat_.filled == 0 || chassis_.model.unplug.covers(chassis_.age(next_))) {
            return SOAPY_SDR_STREAM_ERROR;
        }
        if (board.isLime && hasTime && time <= 0) {
            return SOAPY_SDR_TIME_ERROR;
        }
        const Tick stamp = hasTime ? chassis_.ticks(time) + chassis_.epoch : next_;
        if (chassis_.model.jam.covers(chassis_.age(stamp))) {
            chassis_.air.force(chassis_.time(stamp) + millisecond);
            return SOAPY_SDR_TIMEOUT;
        }
        checkForUnderflow();
        // A USRP reads only the time that opens a burst. LimeSuite reads that of the last write
        // into each packet.
        if (hasTime && (board.isLime || !isInBurst_)) {
            next_ = stamp - static_cast<Tick>(packet_.size());
        }
        const size_t room = board.packetLength - packet_.size();
        const size_t count = std::min(offered, room);
        packet_.insert(packet_.end(), samples, samples + count);
        const bool endsBurst = count == offered && (flags & SOAPY_SDR_END_BURST) != 0;
        if (!board.isLime || count == room || endsBurst) {
            isInBurst_ = sendPacket() && !endsBurst;
        }
        return static_cast<int>(count);
    }

    // LimeSuite gives no time with an event.
    int status(int &flags, Nanoseconds &time, Nanoseconds timeout) {
        std::unique_lock<std::mutex> lock(mutex_);
        if (events_.empty()) {
            lock.unlock();
            Air::sleep(timeout);
            return SOAPY_SDR_TIMEOUT;
        }
        const auto [code, tick] = events_.front();
        events_.pop_front();
        flags = chassis_.model.board.isLime ? 0 : SOAPY_SDR_HAS_TIME;
        time = chassis_.time(tick - chassis_.epoch);
        return code;
    }

private:
    static constexpr size_t mostEvents = 1000;

    void report(int code) {
        if (events_.size() < mostEvents) {
            events_.emplace_back(code, next_);
        }
    }

    void checkForUnderflow() {
        const Nanoseconds unnoticed = chassis_.model.board.isLime ? 100 * millisecond : 0;
        const bool isScripted = chassis_.model.underflow.covers(chassis_.age(next_));
        const bool ranDry = isInBurst_ && chassis_.time(next_) + unnoticed < chassis_.air.now();
        if (ranDry || (isScripted && !wasScripted_)) {
            report(SOAPY_SDR_UNDERFLOW);
            isInBurst_ = false;
        }
        wasScripted_ = isScripted;
    }

    // False if it was late.
    bool sendPacket() {
        const bool isLate = chassis_.time(next_) < chassis_.air.now() ||
                            chassis_.model.late.covers(chassis_.age(next_));
        if (isLate) {
            report(SOAPY_SDR_TIME_ERROR);
            std::fill(packet_.begin(), packet_.end(), Sample{});
        }
        Tick tick = next_ + chassis_.model.delay;
        for (Tick idle = std::max(seat_.filled.load(), tick - ringLength); idle < tick; ++idle) {
            seat_.ring[idle & (ringLength - 1)] = {};
        }
        const auto length = static_cast<Tick>(packet_.size());
        const Tick place = tick & (ringLength - 1);
        const auto wrap = packet_.begin() + std::min(length, ringLength - place);
        std::copy(packet_.begin(), wrap, &seat_.ring[place]);
        std::copy(wrap, packet_.end(), seat_.ring.begin());
        tick += length;
        const auto *parts = reinterpret_cast<const float *>(packet_.data());
        peak_ = std::accumulate(parts, parts + 2 * length, peak_,
                                [](float peak, float part) { return std::max(peak, std::abs(part)); });
        sent_ += isLate ? 0 : packet_.size();
        next_ += length;
        packet_.clear();
        seat_.filled = std::max(seat_.filled.load(), tick);
        seat_.transmitLimit = std::max(seat_.transmitLimit.load(), chassis_.time(next_));
        chassis_.air.announce();
        return !isLate;
    }

    Chassis &chassis_;
    Seat &seat_;
    std::mutex mutex_;
    std::deque<std::pair<int, Tick>> events_;
    std::vector<Sample> packet_;
    // The tick of the packet's first sample.
    Tick next_ = 0;
    bool isInBurst_ = false;
    bool wasScripted_ = false;
    size_t sent_ = 0;
    float peak_ = 0;
};

} // namespace mayday
