// The air: a file that every device maps, in whatever process it is.
//
// Each device has a seat, with a ring of what it transmits. Only a seat's owner writes to it, so
// there is no lock for a killed process to leave shut. A file of zeros is an empty air.
#pragma once

#include <SoapySDR/Time.hpp>

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <climits>
#include <complex>
#include <csignal>
#include <stdexcept>
#include <string>
#include <thread>

namespace mayday {

using Sample = std::complex<float>;
using Nanoseconds = long long;
// A count of samples from the air's time zero, at one device's rate.
using Tick = long long;

constexpr Nanoseconds millisecond = 1'000'000;
constexpr Tick ringLength = 1 << 21;

struct Seat {
    std::atomic<pid_t> owner;
    std::atomic<double> rate;
    std::atomic<double> frequency;
    // Of a full-scale sample, in the square root of milliwatts.
    std::atomic<double> amplitude;
    // The ring holds the ticks just before this one. Zero while the transmitter is off.
    std::atomic<Tick> filled;
    // How far each stream lets a stepped clock run. Zero sets no limit.
    std::atomic<Nanoseconds> transmitLimit;
    std::atomic<Nanoseconds> receiveLimit;
    std::array<Sample, ringLength> ring;
};

// On a stepped clock, time passes only as far as every transmitter has been written and every
// receiver has nearly been read. So no host is ever late, however slow its machine.
class Air {
public:
    Air(const std::string &path, bool stepped) : stepped_(stepped), shared_(map(path)) {
        raise(shared_->now, 1000 * millisecond);
        vacateDeadSeats();
        const auto take = [](Seat &seat) {
            pid_t nobody = 0;
            return seat.owner.compare_exchange_strong(nobody, getpid());
        };
        seat_ = std::find_if(shared_->seats.begin(), shared_->seats.end(), take);
        if (seat_ == shared_->seats.end()) {
            munmap(shared_, sizeof(Shared));
            throw std::runtime_error("the air at " + path + " is full");
        }
    }

    Air(const Air &) = delete;
    Air &operator=(const Air &) = delete;

    ~Air() {
        vacate(*seat_);
        munmap(shared_, sizeof(Shared));
    }

    Seat &seat() { return *seat_; }
    const auto &seats() const { return shared_->seats; }
    bool isStepped() const { return stepped_; }
    Nanoseconds now() const { return stepped_ ? shared_->now.load() : wallClock(); }

    // Waits until it is `time`. False if `timeout` passes first.
    bool reach(Nanoseconds time, Nanoseconds timeout) {
        const Nanoseconds deadline = wallClock() + timeout;
        if (!stepped_) {
            sleep(std::min(time, deadline) - wallClock());
            return time <= deadline;
        }
        for (;;) {
            const int changes = shared_->changes;
            if (time <= limit()) {
                raise(shared_->now, time);
                return true;
            }
            const Nanoseconds left = deadline - wallClock();
            if (left <= 0) {
                vacateDeadSeats();
                return false;
            }
            const timespec wait{left / (1000 * millisecond), left % (1000 * millisecond)};
            syscall(SYS_futex, &shared_->changes, FUTEX_WAIT, changes, &wait);
        }
    }

    // Lets a stepped clock run to `time` whatever has been written: a host that receives nothing
    // writes nothing.
    void force(Nanoseconds time) {
        raise(shared_->forced, time);
        announce();
    }

    // Wakes those who wait for a limit to move.
    void announce() {
        if (stepped_) {
            ++shared_->changes;
            syscall(SYS_futex, &shared_->changes, FUTEX_WAKE, INT_MAX);
        }
    }

    static void sleep(Nanoseconds time) {
        std::this_thread::sleep_for(std::chrono::nanoseconds(time));
    }

private:
    struct Shared {
        std::atomic<int> changes;
        std::atomic<Nanoseconds> now;
        std::atomic<Nanoseconds> forced;
        std::array<Seat, 6> seats;
    };

    static Shared *map(const std::string &path) {
        const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
        void *memory = MAP_FAILED;
        if (file >= 0 && ftruncate(file, sizeof(Shared)) == 0) {
            memory = mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        }
        if (file >= 0) {
            close(file);
        }
        if (memory == MAP_FAILED) {
            throw std::runtime_error("cannot map the air at `" + path + "`");
        }
        return static_cast<Shared *>(memory);
    }

    static Nanoseconds wallClock() {
        const auto time = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration_cast<std::chrono::nanoseconds>(time).count();
    }

    static void raise(std::atomic<Nanoseconds> &value, Nanoseconds least) {
        Nanoseconds seen = value;
        while (seen < least && !value.compare_exchange_weak(seen, least)) {
        }
    }

    Nanoseconds limit() const {
        Nanoseconds least = LLONG_MAX;
        for (const Seat &other : shared_->seats) {
            for (const Nanoseconds own : {other.transmitLimit.load(), other.receiveLimit.load()}) {
                least = own == 0 ? least : std::min(least, own);
            }
        }
        return std::max({least, shared_->forced.load(), shared_->now.load()});
    }

    void vacate(Seat &leaving) {
        leaving.filled = 0;
        leaving.transmitLimit = 0;
        leaving.receiveLimit = 0;
        leaving.owner = 0;
        announce();
    }

    void vacateDeadSeats() {
        for (Seat &other : shared_->seats) {
            const pid_t owner = other.owner;
            if (owner != 0 && kill(owner, 0) != 0 && errno == ESRCH) {
                vacate(other);
            }
        }
    }

    bool stepped_;
    Shared *shared_;
    Seat *seat_ = nullptr;
};

} // namespace mayday
