//! Choosing a system, and moving whole oscillators and sounds about.

use super::*;
use crate::patch::MATRIX_ROWS;

fn system(player: &Player, slot: usize) -> &str {
    &player.patch().system(slot).about().id
}

#[test]
fn pointing_at_a_system_plays_it_and_leaving_takes_it_back() {
    let mut player = Player::with_size("init", SMALLEST);
    player.click("System");
    player.rest_on("Brusselator");
    assert_eq!(system(&player, 0), "brusselator");
    let began = Instant::now();
    while player.is_silent() {
        assert!(began.elapsed() < Duration::from_secs(120));
    }
    player.rest_on("Macro 1");
    assert!(system(&player, 0) == "van-der-pol" && !player.workbench().can_undo());
    player.until(|window| !window.workbench.playing.is_sounding());
}

#[test]
fn a_click_keeps_a_system_with_its_modulation_carried_over_as_one_step_of_undo() {
    let mut player = Player::new("hopf-keys");
    let before = player.patch().clone();
    player.click("System");
    player.rest_on("Sine");
    player.click("Lorenz");
    let on_rho = (0..MATRIX_ROWS).filter(|&row| player.row(row).1 == "osc1.param.rho").map(|row| player.row(row).0);
    assert_eq!(on_rho.collect::<Vec<_>>(), [Source::Env2, Source::Key, Source::Macro1]);
    assert!(player.shows("Phase portrait"));
    player.click("Undo");
    assert!(*player.patch() == before && !player.workbench().can_undo());
}

#[test]
fn a_system_keeps_the_gallery_s_name_beside_its_scientific_one() {
    let mut player = Player::new("init");
    ["System", "Circle FM"].into_iter().for_each(|label| player.click(label));
    assert!(player.shows("Phase portrait") && player.paints("Hard saw") && player.paints("Circle FM"));
}

#[test]
fn the_arrows_move_through_the_gallery_enter_keeps_and_escape_goes_back() {
    let mut player = Player::new("init");
    for (last, kept) in [(Key::Escape, "van-der-pol"), (Key::Enter, "circle-fm")] {
        player.click("System");
        player.press(Modifiers::NONE, Key::ArrowRight);
        assert_eq!(system(&player, 0), "lienard");
        player.press(Modifiers::NONE, Key::ArrowDown);
        player.press(Modifiers::NONE, last);
        assert!(system(&player, 0) == kept && player.shows("Phase portrait") && player.patch().name() == "Init");
    }
}

#[test]
fn an_lfo_gets_its_system_from_the_gallery_too() {
    let mut player = Player::new("init");
    ["LFO 2", "LFO 2 Shape", "System"].into_iter().for_each(|label| player.click(label));
    let shape = player.place("LFO 2 Shape");
    assert_eq!(player.place("LFO system").y_range(), shape.y_range());
    ["LFO system", "Choose the LFO’s system", "Chua"].into_iter().for_each(|label| player.click(label));
    assert_eq!([system(&player, 0), system(&player, 5)], ["van-der-pol", "chua"]);
}

#[test]
fn only_a_typed_lfo_has_a_switch_for_its_table() {
    let mut player = Player::new("init");
    ["LFO 1", "LFO 1 Shape", "System", "LFO system"].into_iter().for_each(|label| player.click(label));
    assert!(player.shows("Choose the LFO’s system") && !player.shows("LFO 1 Table"));
    let typed = crate::patch::System::typed("x'=y\ny'=mu*(1-x^2)*y-x\npar mu=1\ninit x=2").unwrap();
    player.workbench().edit(|patch| patch.choose_system(4, typed));
    ["LFO system", "LFO system"].into_iter().for_each(|label| player.click(label));
    assert_eq!(player.patch().parameter("lfo1.table").unwrap().value(), 0.0);
    player.click("LFO 1 Table");
    assert_eq!(player.patch().parameter("lfo1.table").unwrap().value(), 1.0);
}

#[test]
fn an_oscillator_is_copied_into_another_preset_and_swapped() {
    let mut player = Player::new("hopf-keys");
    player.right_click("Osc 2");
    player.click("Copy");
    player.workbench().load_preset("init");
    player.right_click("Osc 3");
    player.click("Paste Liénard");
    assert!(system(&player, 2) == "lienard" && player.value("osc3.ratio") == 2.0 && player.row(0).1 == "osc3.level");
    player.right_click("Osc 3");
    player.click("Swap with Osc 1");
    assert!([system(&player, 0), system(&player, 2)] == ["lienard", "van-der-pol"] && player.row(0).1 == "osc1.level");
}

#[test]
fn a_and_b_keep_their_own_sounds_and_their_own_undo() {
    let mut player = Player::new("init");
    player.workbench().set(MU, 2.0);
    player.click("Compare A and B");
    assert_eq!(player.patch().get(MU), 2.0);
    player.workbench().set(MU, 9.0);
    player.click("Hold");
    player.click("Compare A and B");
    assert!(player.patch().get(MU) == 2.0 && player.value("voice.hold") == 1.0);
    player.click("Undo");
    player.right_click("Compare A and B");
    player.click("Copy A to B");
    player.click("Compare A and B");
    assert_eq!(player.patch().get(MU), 1.0);
    player.click("Undo");
    assert_eq!(player.patch().get(MU), 9.0);
}

#[test]
fn noise_is_chosen_in_the_gallery_and_its_colour_knob_darkens_it() {
    let mut player = Player::new("init");
    ["System", "Coloured noise"].into_iter().for_each(|label| player.click(label));
    player.workbench().playing.play_key(60, 100);
    let crossings = |player: &mut Player| {
        (0..3).for_each(|_| player.wait());
        crate::testing::rises_per_second(&hear(&mut player.engine, 0.3))
    };
    let white = crossings(&mut player);
    player.drag_by("Osc 1 Colour", vec2(0.0, 200.0));
    let brown = crossings(&mut player);
    assert!(player.paints("Noise") && white > 3000.0 && brown < white / 4.0, "{white} {brown}");
}
