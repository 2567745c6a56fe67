use super::*;

#[test]
fn a_table_reads_the_same_however_it_is_saved() {
    let (folder, plain) = (folder(), table(HEADER, drive()));
    let german = plain.replace(',', ";").replace('.', ",");
    let quoted = format!("\"{}\"", german.trim().replace(';', "\",\"").replace('\n', "\"\n\""));
    let by_current = |sign: f64| {
        let rows =
            drive().into_iter().map(|[t, v, w, p, power]| [sign * power / 48.0, p, w, v, t, 48.0]);
        table("Current_A,PITCH_RAD,Yaw rate (rad/s),Speed [m/s],Time (s),voltage_v", rows)
    };
    let utf16 = format!("\u{feff}{}", plain.replace(',', "\t"));
    for text in [
        format!("Drive of 3 May; time_s in seconds\n\n{german}").into_bytes(),
        german.replace('\n', "\r\n;;;;\r\n\r\n").into(),
        quoted.into(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("# {}Total,,,,1\n", plain.replace(',', " , ")).into(),
        table(HEADER, drive().iter().rev()).into(),
        by_current(1.0).into(),
        by_current(-1.0).into(),
    ] {
        folder.write("saved.csv", text);
        assert_is_the_drive(&predicted(&folder, &["saved.csv"]), 1e-9);
    }
}

#[test]
fn a_gap_or_a_clock_that_starts_again_costs_nothing() {
    let folder = folder();
    for shift_s in [3600.0, -20.0] {
        let mut rows = drive();
        rows[200..].iter_mut().for_each(|row| row[0] += shift_s);
        folder.write("gap.csv", table(HEADER, rows));
        let line = predicted(&folder, &["gap.csv"]);
        assert_is_the_drive(&line, 1e-3);
        assert!(line["warnings"].to_string().contains("gaps in time"));
    }
}

#[test]
fn power_may_come_less_often_than_speed() {
    let (folder, mut rows) = (folder(), drive());
    rows.iter_mut().enumerate().filter(|(i, _)| i % 4 > 0).for_each(|(_, row)| row[4] = f64::NAN);
    folder.write("sparse.csv", table(HEADER, rows).replace("NaN", ""));
    assert_is_the_drive(&predicted(&folder, &["sparse.csv"]), 0.01);
}

#[test]
fn a_percentage_may_count_to_one_or_to_a_hundred() {
    let folder = folder();
    for full in [1.0, 100.0] {
        let mut soc = 0.95;
        let rows = drive().into_iter().map(|[t, v, w, pitch, power_w]| {
            soc -= power_w / 10.0 / 36_000.0;
            [t, v, w, pitch, (soc * 100.0).round() / 100.0 * full]
        });
        folder.write("gauge.csv", table(&HEADER.replace("power_w", "percentage"), rows));
        assert_is_the_drive(&predicted(&folder, &["gauge.csv"]), 0.02);
    }
}

#[test]
fn a_table_that_cannot_be_trusted_is_refused_with_the_reason() {
    let folder = folder();
    let head = "time_s,speed_mps,yaw_rate_rps\n";
    for (text, words) in [
        (String::new(), "needs the columns"),
        ("time_s,speed,yaw_rate_rps\n0,1,0".into(), "no column speed_mps (is it `speed`?)"),
        ("time_s,speed_mps,yaw_rate_rps,Time_s\n".into(), "more than one column time_s"),
        (head.into(), "no motion"),
        (format!("Title\n{head}0,1,0\n\n1,fast,0"), "line 5: speed_mps is `fast`"),
        (format!("{head}0,0,1,0,0,0"), "line 2 has more cells"),
        (format!("{head}12:00:01,1,0"), "must be a number of seconds"),
        (format!("{head}0,1,0\n100,1,0\n200,1,0"), "is the time in seconds?"),
        (format!("{head}-1e308,1,0\n1e308,1,0"), "is the time in seconds?"),
        (format!("{head}0,1,45\n1,1,0"), "check the units"),
    ] {
        folder.write("bad.csv", text);
        assert_refused(&folder, &["predict", "bad.csv", "--robot", "true.yaml"], words);
    }
}
