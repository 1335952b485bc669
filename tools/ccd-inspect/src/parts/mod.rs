//! The tests of each supported part, as its datasheet gives them.

mod kaf_16801;
mod kai_08051;
mod kai_11002;
mod kai_16050;
mod kai_2020;
mod kai_4021;
mod kli_4104;

pub use self::kaf_16801::KAF_16801;
pub use self::kai_2020::KAI_2020;
pub use self::kai_4021::KAI_4021;
pub use self::kai_08051::KAI_08051;
pub use self::kai_11002::KAI_11002;
pub use self::kai_16050::KAI_16050;
pub use self::kli_4104::KLI_4104;
