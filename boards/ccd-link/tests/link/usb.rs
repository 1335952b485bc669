//! The USB port, on a bus whose endpoints are queues.

use ccd_link::UsbPort;
use embedded_io::{Read, ReadReady, Write, WriteReady};
use std::sync::Mutex;
use usb_device::bus::{PollResult, UsbBus, UsbBusAllocator};
use usb_device::endpoint::{EndpointAddress, EndpointType};
use usb_device::prelude::UsbVidPid;
use usb_device::{Result, UsbDirection, UsbError};

const SET_CONFIGURATION: [u8; 8] = [0x00, 0x09, 1, 0, 0, 0, 0, 0];

/// The packet that waits in each endpoint: control, then bulk from the host and to it.
#[derive(Default)]
struct Endpoints {
    setup: Option<Vec<u8>>,
    from_host: Option<Vec<u8>>,
    to_host: Option<Vec<u8>>,
}

struct Bus<'a>(&'a Mutex<Endpoints>);

impl UsbBus for Bus<'_> {
    fn alloc_ep(
        &mut self,
        way: UsbDirection,
        _: Option<EndpointAddress>,
        kind: EndpointType,
        _: u16,
        _: u8,
    ) -> Result<EndpointAddress> {
        let index = match kind {
            EndpointType::Control => 0,
            EndpointType::Bulk => 1,
            _ => 2,
        };
        Ok(EndpointAddress::from_parts(index, way))
    }

    fn write(&self, endpoint: EndpointAddress, bytes: &[u8]) -> Result<usize> {
        match (endpoint.index(), &mut self.0.lock().unwrap().to_host) {
            (1, Some(_)) => return Err(UsbError::WouldBlock),
            (1, free) => *free = Some(bytes.to_vec()),
            _ => {}
        }
        Ok(bytes.len())
    }

    fn read(&self, endpoint: EndpointAddress, bytes: &mut [u8]) -> Result<usize> {
        let Endpoints {
            setup, from_host, ..
        } = &mut *self.0.lock().unwrap();
        let packet = if endpoint.index() == 0 {
            setup
        } else {
            from_host
        }
        .take()
        .ok_or(UsbError::WouldBlock)?;
        bytes[..packet.len()].copy_from_slice(&packet);
        Ok(packet.len())
    }

    fn poll(&self) -> PollResult {
        let ep_setup = self.0.lock().unwrap().setup.is_some().into();
        PollResult::Data {
            ep_out: 0,
            ep_in_complete: 0,
            ep_setup,
        }
    }

    fn is_stalled(&self, _: EndpointAddress) -> bool {
        false
    }

    fn enable(&mut self) {}
    fn reset(&self) {}
    fn set_device_address(&self, _: u8) {}
    fn set_stalled(&self, _: EndpointAddress, _: bool) {}
    fn suspend(&self) {}
    fn resume(&self) {}
}

fn with_port(test: impl FnOnce(&mut UsbPort<'_, Bus<'_>>, &Mutex<Endpoints>)) {
    let endpoints = Mutex::new(Endpoints {
        setup: Some(SET_CONFIGURATION.to_vec()),
        ..Endpoints::default()
    });
    test(
        &mut UsbPort::new(&UsbBusAllocator::new(Bus(&endpoints)), UsbVidPid(0x1209, 1)),
        &endpoints,
    );
}

#[test]
fn output_goes_out_unflushed_and_ends_with_a_short_packet() {
    for (length, sizes) in [(5, &[5][..]), (64, &[64, 0]), (150, &[64, 64, 22])] {
        with_port(|port, endpoints| {
            let (bytes, mut packets) = ((0..length).collect::<Vec<u8>>(), Vec::new());
            let mut left = &bytes[..];
            for _ in 0..10 {
                while !left.is_empty() && port.write_ready() == Ok(true) {
                    left = &left[port.write(left).unwrap()..];
                }
                assert_eq!(port.read_ready(), Ok(false));
                packets.extend(endpoints.lock().unwrap().to_host.take());
            }
            assert_eq!(packets.iter().map(Vec::len).collect::<Vec<_>>(), sizes);
            assert_eq!(packets.concat(), bytes);
        });
    }
}

#[test]
fn a_host_that_does_not_read_shows_as_not_ready() {
    with_port(|port, _| {
        port.write_all(&[1; 128]).unwrap();
        assert_eq!(port.write_ready(), Ok(false));
    });
}

#[test]
fn a_longer_queue_is_sent_by_service_alone_and_keeps_its_order_as_it_wraps() {
    let endpoints = Mutex::new(Endpoints {
        setup: Some(SET_CONFIGURATION.to_vec()),
        ..Endpoints::default()
    });
    let bus = UsbBusAllocator::new(Bus(&endpoints));
    let mut port = UsbPort::<_, 256>::with_serial_number(&bus, UsbVidPid(0x1209, 1), Some("7"));
    let take = || endpoints.lock().unwrap().to_host.take();
    for length in [200, 256, 65, 255, 1, 130] {
        let bytes = Vec::from_iter((0..length).map(|index| index as u8));
        port.write_all(&bytes).unwrap();
        let mut sent = Vec::new();
        for _ in 0..5 {
            port.service();
            sent.extend(take().into_iter().flatten());
        }
        assert_eq!(sent.len(), length / 64 * 64, "more may follow the rest");
        assert_eq!(port.read_ready(), Ok(false));
        sent.extend(take().unwrap());
        assert_eq!(sent, bytes);
    }
}

#[test]
fn a_packet_may_be_read_in_parts() {
    with_port(|port, endpoints| {
        endpoints.lock().unwrap().from_host = Some(vec![1, 2, 3]);
        let mut bytes = [0; 2];
        assert_eq!((port.read(&mut bytes), bytes), (Ok(2), [1, 2]));
        assert_eq!((port.read(&mut bytes), bytes[0]), (Ok(1), 3));
        assert_eq!(port.read_ready(), Ok(false));
    });
}
