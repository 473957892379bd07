// A SoapySDR module with no hardware, `driver=mayday_test`, which behaves as SoapyUHD and SoapyLMS7
// do by their sources: it replaces settings in silence, drops late packets and loses samples.

#include "receiver.hpp"
#include "transmitter.hpp"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>

#include <fstream>

namespace mayday {
namespace {

using Names = std::vector<std::string>;

class TestDevice final : public SoapySDR::Device {
public:
    explicit TestDevice(const SoapySDR::Kwargs &arguments)
        : chassis_(arguments), model_(chassis_.model), receiver_(chassis_), transmitter_(chassis_),
          masterClock_(model_.number("master_clock_rate", model_.board.usualMasterClock)) {
        const SoapySDR::Range &range = model_.board.masterClock;
        if (masterClock_ != 0 && masterClock_ != within(masterClock_, range)) {
            throw std::runtime_error("this board has no such master clock rate");
        }
    }

    std::string getDriverKey() const override { return "mayday_test"; }
    std::string getHardwareKey() const override { return model_.text("board", "b210"); }
    size_t getNumChannels(int) const override { return 1; }
    bool getFullDuplex(int, size_t) const override { return true; }

    // LimeSuite before 23.10 has no such calls, and SoapySDR's defaults do nothing.
    Names listClockSources() const override {
        return model_.selectsReference ? Names{"internal", "external"} : Names{};
    }
    void setClockSource(const std::string &source) override {
        if (model_.selectsReference && model_.text("deaf_to") != "reference") {
            reference_ = source;
        }
    }
    std::string getClockSource() const override { return reference_; }
    Names listSensors() const override {
        return {model_.board.isLime ? "clock_locked" : "ref_locked"};
    }
    std::string readSensor(const std::string &) const override {
        const Tick now = chassis_.ticks(chassis_.air.now());
        const Nanoseconds age = chassis_.firstTick == 0 ? 0 : chassis_.age(now);
        return model_.unlock.covers(age) ? "false" : "true";
    }

    void setSampleRate(int, size_t, double rate) override {
        rate = std::min(rate, 61.44e6);
        const double divider = std::max(1.0, std::round(masterClock_ / rate));
        chassis_.rate = masterClock_ == 0 ? rate : masterClock_ / divider;
    }
    double getSampleRate(int, size_t) const override { return chassis_.rate; }

    SoapySDR::RangeList getBandwidthRange(int direction, size_t) const override {
        return {{side(direction).narrowestFilter, 160e6}};
    }
    void setBandwidth(int direction, size_t, double width) override {
        if (width < side(direction).narrowestFilter) {
            throw std::runtime_error("the filter is not that narrow");
        }
    }

    void setFrequency(int direction, size_t, double hz, const SoapySDR::Kwargs &) override {
        frequency_.at(direction) = within(hz, model_.board.frequency);
    }
    double getFrequency(int direction, size_t) const override { return frequency_.at(direction); }

    Names listAntennas(int direction, size_t) const override { return side(direction).antennas; }

    SoapySDR::Range getGainRange(int direction, size_t) const override {
        return side(direction).gain;
    }
    void setGain(int direction, size_t, double gain) override {
        const SoapySDR::Range &range = side(direction).gain;
        const double nearest = within(std::round(gain / range.step()) * range.step(), range);
        gain_.at(direction) = model_.text("deaf_to") == "gain" ? range.maximum() : nearest;
        log(direction, "gain " + std::to_string(gain_.at(direction)));
    }
    double getGain(int direction, size_t) const override { return gain_.at(direction); }

    void writeSetting(const std::string &key, const std::string &) override {
        if (model_.text("refuse") == key) {
            throw std::runtime_error("loopback signal weak");
        }
    }

    Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = 1;
        return SOAPY_SDR_CF32;
    }
    SoapySDR::Stream *setupStream(int direction, const std::string &format,
                                  const std::vector<size_t> &, const SoapySDR::Kwargs &) override {
        if (format != SOAPY_SDR_CF32) {
            throw std::runtime_error("the only format is CF32");
        }
        return reinterpret_cast<SoapySDR::Stream *>(&frequency_.at(direction));
    }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return model_.board.packetLength; }

    int activateStream(SoapySDR::Stream *stream, int, long long, size_t) override {
        const int direction = directionOf(stream);
        if (direction == SOAPY_SDR_TX) {
            transmitter_.start(frequency_[direction], gain_[direction]);
        } else {
            receiver_.start(frequency_[direction], gain_[direction], model_.board.packetLength);
        }
        log(direction, "on " + std::to_string(std::llround(frequency_[direction])));
        return 0;
    }
    int deactivateStream(SoapySDR::Stream *stream, int, long long) override {
        if (directionOf(stream) == SOAPY_SDR_TX) {
            log(SOAPY_SDR_TX, "off " + transmitter_.stop());
        } else {
            receiver_.stop();
        }
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &flags,
                   long long &time, long timeoutUs) override {
        auto *samples = static_cast<Sample *>(buffers[0]);
        return receiver_.read(samples, count, flags, time, patience(timeoutUs));
    }
    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &flags,
                    long long time, long) override {
        return transmitter_.write(static_cast<const Sample *>(buffers[0]), count, flags, time);
    }
    int readStreamStatus(SoapySDR::Stream *stream, size_t &, int &flags, long long &time,
                         long timeoutUs) override {
        if (directionOf(stream) == SOAPY_SDR_RX) {
            return SOAPY_SDR_NOT_SUPPORTED;
        }
        return transmitter_.status(flags, time, patience(timeoutUs));
    }

private:
    static double within(double value, const SoapySDR::Range &range) {
        return std::clamp(value, range.minimum(), range.maximum());
    }

    const Side &side(int direction) const {
        return direction == SOAPY_SDR_TX ? model_.board.tx : model_.board.rx;
    }

    // A stream's handle is the address of its frequency.
    int directionOf(const void *stream) const {
        return stream == &frequency_[SOAPY_SDR_TX] ? SOAPY_SDR_TX : SOAPY_SDR_RX;
    }

    // LimeSuite cuts a timeout to whole milliseconds.
    Nanoseconds patience(long timeoutUs) const {
        return model_.board.isLime ? timeoutUs / 1000 * millisecond : timeoutUs * 1000;
    }

    void log(int direction, const std::string &event) const {
        if (!model_.text("log").empty()) {
            std::ofstream(model_.text("log"), std::ios::app)
                << (direction == SOAPY_SDR_TX ? "tx " : "rx ") + event + "\n";
        }
    }

    Chassis chassis_;
    const Model &model_;
    Receiver receiver_;
    Transmitter transmitter_;
    double masterClock_;
    std::string reference_ = "internal";
    std::array<double, 2> frequency_{};
    std::array<double, 2> gain_{};
};

// A device is plugged in wherever an air is named.
SoapySDR::KwargsList find(const SoapySDR::Kwargs &arguments) {
    if (arguments.count("air") == 0) {
        return {};
    }
    SoapySDR::Kwargs found = arguments;
    found.emplace("board", "b210");
    found.emplace("serial", "1");
    found["label"] = "Test " + found["board"] + " " + found["serial"];
    return {found};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &arguments) { return new TestDevice(arguments); }

const SoapySDR::Registry registration("mayday_test", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace mayday
