//! What the systems of one family have in common.

pub mod chaos;
pub mod fm_pairs;
pub mod forced;
pub mod frictions;
pub mod maps;
pub mod networks;
pub mod quaternions;
