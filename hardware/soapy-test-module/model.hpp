// What a device is like, and what goes wrong with it, from its arguments.
#pragma once

#include "air.hpp"

#include <SoapySDR/Types.hpp>

#include <sstream>
#include <vector>

namespace mayday {

// One direction of a board.
struct Side {
    SoapySDR::Range gain;
    std::vector<std::string> antennas;
    double narrowestFilter;
};

struct Board {
    bool isLime;
    Tick packetLength;
    // From a transmit time stamp to the antenna, in samples.
    Tick delay;
    SoapySDR::Range frequency;
    SoapySDR::Range masterClock;
    // Where none is asked for. Zero is one that suits the rate.
    double usualMasterClock;
    // The power of a full-scale tone at no gain.
    double fullScaleDbm;
    Side tx;
    Side rx;
};

inline Board boardNamed(const std::string &name) {
    if (name == "b210") {
        return {false, 2044, 101, {70e6, 6e9}, {5e6, 61.44e6}, 0, -72,
                {{0, 89.75, 0.25}, {"TX/RX"}, 200e3},
                {{0, 76, 1}, {"TX/RX", "RX2"}, 200e3}};
    }
    if (name == "x310") {
        return {false, 1996, 45, {10e6, 6e9}, {184.32e6, 200e6}, 200e6, -12,
                {{0, 31.5, 0.5}, {"TX/RX"}, 160e6},
                {{0, 31.5, 0.5}, {"TX/RX", "RX2"}, 160e6}};
    }
    if (name == "limesdr") {
        return {true, 1020, 67, {0.1e6, 3.8e9}, {0, 0}, 0, -53,
                {{-12, 64, 1}, {"BAND1", "BAND2"}, 5e6},
                {{-12, 61, 1}, {"LNAH", "LNAL", "LNAW"}, 1.4e6}};
    }
    throw std::runtime_error("board= must be b210, x310 or limesdr");
}

// Spans of time from the start of a stream. "100+2/900" is 2 ms from 100 ms, and all from 900 ms.
class Script {
public:
    explicit Script(const std::string &text) {
        std::istringstream spans(text);
        for (std::string span; std::getline(spans, span, '/');) {
            const size_t plus = span.find('+');
            const Nanoseconds start = parse(span);
            const bool isEndless = plus == std::string::npos;
            spans_.emplace_back(start, isEndless ? LLONG_MAX : start + parse(span.substr(plus)));
        }
    }

    bool covers(Nanoseconds time) const {
        return std::any_of(spans_.begin(), spans_.end(), [time](const auto &span) {
            return span.first <= time && time < span.second;
        });
    }

private:
    static Nanoseconds parse(const std::string &text) {
        return std::llround(std::stod(text) * millisecond);
    }

    std::vector<std::pair<Nanoseconds, Nanoseconds>> spans_;
};

// The device arguments, which docs/radios.md lists.
struct Model {
    explicit Model(const SoapySDR::Kwargs &given) : arguments(given) {}

    std::string text(const std::string &key, const std::string &usual = "") const {
        const auto found = arguments.find(key);
        return found == arguments.end() ? usual : found->second;
    }

    double number(const std::string &key, double usual) const {
        return arguments.count(key) != 0 ? std::stod(text(key)) : usual;
    }

    SoapySDR::Kwargs arguments;
    Board board = boardNamed(text("board", "b210"));
    Tick delay = std::llround(number("delay", static_cast<double>(board.delay)));
    double lossDb = number("loss", 50);
    bool hasLoopback = text("loopback") == "yes";
    bool hasTime = text("deaf_to") != "time";
    bool selectsReference = !board.isLime || number("limesuite", 22.09) >= 23.10;
    Script late{text("late")};
    Script underflow{text("underflow")};
    Script jam{text("jam")};
    Script gap{text("gap")};
    Script stall{text("stall")};
    Script unplug{text("unplug")};
    Script unlock{text("unlock")};
};

// What the two streams of a device share.
struct Chassis {
    explicit Chassis(const SoapySDR::Kwargs &arguments)
        : model(arguments), air(model.text("air"), model.text("pace", "stepped") != "wall") {}

    Tick ticks(Nanoseconds time) const { return SoapySDR::timeNsToTicks(time, rate); }
    Nanoseconds time(Tick tick) const { return SoapySDR::ticksToTimeNs(tick, rate); }
    // Scripts count from the first sample received.
    Nanoseconds age(Tick tick) const { return time(tick - firstTick); }

    Model model;
    Air air;
    double rate = 1e6;
    std::atomic<Tick> firstTick{0};
    // The tick at which the device's own clock read zero.
    std::atomic<Tick> epoch{0};
};

} // namespace mayday
