//! Runs the program of `docs/firmware/tutorial.md`, which has a test of its own too.

include!(concat!(env!("OUT_DIR"), "/tutorial.rs"));

#[test]
fn the_program_saves_a_whole_frame_of_the_chart() {
    std::env::set_current_dir(env!("CARGO_TARGET_TMPDIR")).unwrap();
    main().unwrap();

    let file = std::fs::read("frame.pgm").unwrap();
    let (header, pixels) = file.split_at(file.len() - 2 * 1_600 * 1_200);
    let white = str::from_utf8(header)
        .unwrap()
        .strip_prefix("P5 1600 1200 ");
    let white: u16 = white.unwrap().trim_end().parse().unwrap();
    // 15,000 electrons at 30 uV each are 7,373 counts of the AD9826's 4 V. Noise adds to the peak.
    assert!((7_373..8_000).contains(&white), "{white}");
    let pixels = pixels
        .as_chunks()
        .0
        .iter()
        .map(|&it| u16::from_be_bytes(it));
    assert!(pixels.min().unwrap() < white / 10);
}

#[test]
fn the_experiments_turn_out_as_the_page_says() {
    let refusal = Voltages::nominal(&KAI_2020).with(Rail::Sub, mv(20_000));
    let refusal = refusal.check().unwrap_err().to_string();
    assert!(
        refusal.contains("VSUB") && refusal.contains("17"),
        "{refusal}"
    );

    let shoot = |white: u32, settings: Settings| {
        let chart = Scene::test_chart(Electrons::new(white), EXPOSURE);
        let bench = Bench::builder(Model::KAI_2020).scene(chart).ideal();
        let bench = bench.build().unwrap();
        let front_end = Ad9826::new(bench.spi(0), FRONT_END);
        let picture = take_picture((bench.rails(), bench.clocks(), front_end), &settings);
        picture.map(|picture| {
            (
                picture[0].len(),
                picture.len(),
                !bench.overloads().is_empty(),
            )
        })
    };
    let binned = SETTINGS.with_binning(2, 2);
    assert_eq!(shoot(15_000, binned), Ok((800, 600, true)));
    assert_eq!(shoot(4_000, binned), Ok((800, 600, false)));
    let too_short = shoot(15_000, SETTINGS.with_exposure(Time::from_nanos(1)));
    let printed = format!("{:?}", too_short.unwrap_err());
    assert!(
        printed.contains("TooShort") && printed.contains("1 ns"),
        "{printed}"
    );
}
