//! The choice of SIMD instructions, made when the program runs.

use std::sync::OnceLock;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    /// What the binary was compiled for, which on 64-bit ARM includes NEON.
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
}

impl Level {
    /// All that this processor has, the widest last.
    pub(crate) fn available() -> Vec<Self> {
        let levels = std::iter::once(Self::Baseline);
        #[cfg(target_arch = "x86_64")]
        let levels = {
            let detected = fearless_simd::Level::new();
            levels
                .chain(detected.as_avx2().map(Self::Avx2))
                .chain(detected.as_avx512().map(Self::Avx512))
        };
        levels.collect()
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Baseline if cfg!(target_arch = "aarch64") => "neon",
            Self::Baseline => "baseline",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }

    /// Does some work that is compiled for each level. The closure must be `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn vectorise(self, work: impl FnOnce()) {
        match self {
            Self::Baseline => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(token) => fearless_simd::Simd::vectorize(token, work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(token) => fearless_simd::Simd::vectorize(token, work),
        }
    }

    /// The level that `CGVM_SIMD` names, or else the widest.
    pub(crate) fn chosen() -> Result<Self, &'static str> {
        static CHOSEN: OnceLock<Result<Level, String>> = OnceLock::new();
        let choose = || Self::named(&std::env::var("CGVM_SIMD").unwrap_or_default());
        CHOSEN.get_or_init(choose).as_ref().copied().map_err(String::as_str)
    }

    fn named(name: &str) -> Result<Self, String> {
        let levels = Self::available();
        let found = match name {
            "" => levels.last(),
            "baseline" => levels.first(),
            _ => levels.iter().find(|level| level.name() == name),
        };
        found.copied().ok_or_else(|| {
            let names: Vec<_> = levels.iter().map(|level| level.name()).collect();
            format!("CGVM_SIMD is `{name}`, but this processor has only {}", names.join(", "))
        })
    }
}
