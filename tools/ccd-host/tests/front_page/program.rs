use ccd_core::{Settings, Time};
use ccd_host::{Camera, climate::millicelsius};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut camera = Camera::open(&std::env::var("CCD_PORT")?)?;
    println!("Connected to a {}", camera.nameplate().name());

    camera.cool(millicelsius(-10.0), Time::from_secs(600), |now, percent| {
        println!("The sensor is at {now}, with the cooler at {percent} %");
    })?;

    let settings = Settings::new().with_exposure(Time::from_secs(2));
    let mut frame = camera.take(&settings)?;
    camera.release()?;

    frame.header_mut().set("OBJECT", "M42", "");
    Ok(frame.save("m42.fits")?)
}
