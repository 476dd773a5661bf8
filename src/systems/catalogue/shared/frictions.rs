//! What the two masses on springs have in common.

use crate::systems::Spec;

pub fn stiffness() -> Spec {
    let help = "A softer spring sticks longer. In Free tuning the pitch goes as its square root.";
    Spec::new("k", "Stiffness k", 0.25, 4.0, 1.0).logarithmic().help(help)
}
