//! Where each invocation's random numbers start.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::engine::program::Invocation;

/// An instance's seed, and its count of the single calls that have drawn from it.
#[derive(Debug)]
pub(crate) struct Randomness {
    seed: u64,
    calls: AtomicU64,
}

impl Clone for Randomness {
    fn clone(&self) -> Self {
        Self { seed: self.seed, calls: self.calls().into() }
    }
}

/// The finaliser of SplitMix64: a bijection in which each bit depends on all.
fn scramble(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

impl Randomness {
    pub fn new(seed: u64) -> Self {
        Self { seed, calls: AtomicU64::new(0) }
    }

    fn calls(&self) -> u64 {
        self.calls.load(Ordering::Relaxed)
    }

    /// An invocation with the numbers that `invocation` would get now, however often it runs.
    pub(super) fn repeatable(&self, invocation: Invocation) -> Invocation {
        if invocation == Invocation::Single {
            Invocation::Element(self.calls())
        } else {
            invocation
        }
    }

    /// The state of an invocation's generator. Successive calls get those of successive elements of
    /// a batch, and of successive rows.
    pub(super) fn words(&self, invocation: Invocation) -> [u32; 2] {
        let number = match invocation {
            Invocation::Single => self.calls.fetch_add(1, Ordering::Relaxed),
            Invocation::Element(index) => index,
            Invocation::Row(number) => number - 1,
            Invocation::Vertex(index) => 1 << 62 | index,
            Invocation::Pixel(x, y) => 1 << 63 | u64::from(y) << 32 | u64::from(x),
        };
        let bits = scramble(scramble(!self.seed).wrapping_add(number));
        [bits as u32, (bits >> 32) as u32]
    }
}
