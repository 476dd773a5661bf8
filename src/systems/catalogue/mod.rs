//! The built-in systems.

mod birhythmic;
mod brusselator;
mod chaos;
mod circle;
mod cross_fm;
mod delayed_pair;
mod fm_pairs;
mod forced;
mod friction;
mod harmonic;
mod homoclinic;
mod kuramoto;
mod lienard;
mod maps;
mod quasi_periodic;
mod quaternion;
mod rayleigh;
mod ring;
mod selkov;
mod soft_sync;
mod van_der_pol;

use super::*;
use crate::dsp::Lane;

/// Shows `visitor` every built-in system, in the order in which they are listed.
pub fn catalogue(visitor: &mut impl Visitor) {
    visitor.flow(van_der_pol::VanDerPol);
    visitor.flow(van_der_pol::Circular);
    visitor.flow(lienard::Lienard);
    visitor.flow(brusselator::Brusselator);
    visitor.flow(birhythmic::Birhythmic);
    visitor.flow(selkov::Selkov);
    visitor.flow(circle::Sine);
    visitor.flow(circle::Adler);
    visitor.flow(harmonic::Harmonic);
    visitor.flow(rayleigh::Rayleigh);
    visitor.flow(rayleigh::SelfTuned);
    visitor.flow(friction::Bow);
    visitor.flow(friction::Fictional);
    visitor.flow(homoclinic::Homoclinic);
    visitor.flow(forced::VanDerPol);
    visitor.flow(forced::Smoothed);
    visitor.flow(forced::DoubleWell);
    visitor.flow(forced::Toda);
    visitor.flow(chaos::NoseHoover);
    visitor.flow(chaos::TodaJerk);
    visitor.flow(chaos::Lorenz);
    visitor.flow(chaos::Rossler);
    visitor.flow(chaos::Chua);
    visitor.flow(soft_sync::SoftSync);
    visitor.flow(kuramoto::Kuramoto);
    visitor.flow(cross_fm::CrossFm);
    visitor.flow(fm_pairs::Dual);
    visitor.flow(fm_pairs::Triple);
    visitor.flow(quasi_periodic::QuasiPeriodic);
    visitor.map(maps::Circle);
    visitor.map(maps::CircleFm);
    visitor.map(maps::CircleFmAveraged);
    visitor.map(maps::CrossFm);
    visitor.rotation(quaternion::Quadrants);
    visitor.rotation(quaternion::Hemispheres);
    visitor.rotation(quaternion::Filter);
    visitor.delay_flow(delayed_pair::DelayedPair);
    visitor.delay_flow(ring::Ring);
}
