// Keeps the machine in lock step with the host, over file descriptor 3. sim/bench.ts has the requests.
namespace Antmicro.Renode.Peripherals.Auscult
{
    using System;
    using System.Collections.Generic;
    using System.IO;
    using System.Linq;
    using System.Text;
    using Antmicro.Renode.Core;
    using Antmicro.Renode.Core.Structure;
    using Antmicro.Renode.Peripherals.CPU;
    using Antmicro.Renode.Peripherals.I2C;
    using Microsoft.Win32.SafeHandles;

    public class Bench : IPeripheral
    {
        public Bench(IMachine machine, CortexM cpu, ClockAndPower power, Uarte uart, Saadc saadc, Nvmc nvmc, Qspi qspi, Gpio gpio, Pdm mic,
            Max30101 ppg, NRF52840_I2C ppgBus, Lsm6ds3 accel, NRF52840_I2C accelBus, ulong flashAddress)
        {
            this.machine = machine;
            this.cpu = cpu;
            this.power = power;
            this.uart = uart;
            this.saadc = saadc;
            this.nvmc = nvmc;
            this.qspi = qspi;
            this.gpio = gpio;
            this.flashAddress = flashAddress;
            chips = new FifoSensor[] { ppg, accel };
            buses = new[] { ppgBus, accelBus };
            signals = new[] { mic.Signal, ppg.Signal, accel.Signal };
            reportDue = new Alarm(machine, () =>
            {
                Report();
                Serve();
            });
            uart.Transmitted = bytes =>
            {
                sent.AddRange(bytes);
                if(!released)
                {
                    reportDue.Set(earliest);
                }
            };
        }

        // Call once the image is loaded. The host then has control as soon as time starts.
        public void Begin()
        {
            nvmc.EraseStores();
            vectors = machine.SystemBus.ReadBytes(flashAddress, 8);
            SetVectors(vectors);
            foreach(var bus in buses.Distinct())
            {
                // The bus model finds no chip at address 0, and so reports a missing acknowledgement.
                machine.SystemBus.SetHookBeforePeripheralWrite<uint>(bus, (value, offset) =>
                    offset == TwiAddress && bus.Children.Any(child => child.RegistrationPoint.Address == value
                        && child.Peripheral is FifoSensor sensor && !sensor.Signal.Answering) ? 0 : value);
            }
            reportDue.Set(0);
        }

        public void Reset()
        {
            if(patched != null)
            {
                machine.SystemBus.WriteWord(patched.Value, original);
                patched = null;
            }
        }

        private void Report()
        {
            // The CPU's own count starts again at a reset.
            var executed = cpu.ExecutedInstructions;
            instructions += executed >= counted ? executed - counted : executed;
            counted = executed;
            var writer = new BinaryWriter(new MemoryStream());
            writer.Write((ulong)sent.Count);
            writer.Write(Alarm.Now(machine));
            writer.Write(instructions);
            writer.Write(gpio.HighPins);
            writer.Write(sent.ToArray());
            pipe.Write(((MemoryStream)writer.BaseStream).ToArray());
            sent.Clear();
        }

        private void Serve()
        {
            while(true)
            {
                Request request;
                byte[] body;
                try
                {
                    request = (Request)requests.ReadUInt32();
                    body = requests.ReadBytes(requests.ReadInt32());
                }
                catch(IOException)
                {
                    // The host has gone, however it went.
                    System.Diagnostics.Process.GetCurrentProcess().Kill();
                    return;
                }
                switch(request)
                {
                case Request.Advance:
                    earliest = BitConverter.ToUInt64(body, 0);
                    uart.Receive(body.Skip(16).ToArray());
                    reportDue.Set(BitConverter.ToUInt64(body, 8));
                    return;
                case Request.Load:
                    signals[body[0]].Load(Encoding.UTF8.GetString(body, 2, body.Length - 2), body[1] != 0);
                    break;
                case Request.Tune:
                    signals[body[0]].Tune(body[1] != 0, BitConverter.ToInt32(body, 2));
                    break;
                case Request.Power:
                    SwitchPower(body[0] != 0);
                    break;
                case Request.Crash:
                    Patch(BitConverter.ToUInt32(body, 0), BitConverter.ToUInt16(body, 4));
                    break;
                case Request.Identify:
                    machine.SystemBus.WriteBytes(Enumerable.Reverse(body).ToArray(), DeviceIdAddress);
                    break;
                case Request.Battery:
                    saadc.BatteryMillivolts = BitConverter.ToInt32(body, 0);
                    break;
                case Request.SetPin:
                    gpio.Drive(body[0], body[1] != 0);
                    break;
                case Request.SetRegisters:
                    ChipAt(body[0]).Set(body[1], body.Skip(2).ToArray());
                    break;
                case Request.Release:
                    released = true;
                    Array.ForEach(signals, signal => signal.Unload());
                    return;
                }
            }
        }

        private RegisterChip ChipAt(int address)
        {
            if(!ownChips.TryGetValue(address, out var chip))
            {
                ownChips[address] = chip = new RegisterChip();
                buses[0].Register(chip, new NumberRegistrationPoint<int>(address));
            }
            return chip;
        }

        private void Patch(ulong address, ushort instruction)
        {
            Reset();
            patched = address;
            original = machine.SystemBus.ReadWord(address);
            machine.SystemBus.WriteWord(address, instruction);
        }

        // The first copy stands in for a boot loader, which would jump to the second.
        private void SetVectors(byte[] stackAndEntry)
        {
            machine.SystemBus.WriteBytes(stackAndEntry, 0);
            machine.SystemBus.WriteBytes(stackAndEntry, flashAddress);
        }

        // A chip without power is one that was reset into a loop that only sleeps.
        private void SwitchPower(bool on)
        {
            if(on == powered)
            {
                return;
            }
            powered = on;
            machine.SystemBus.WriteDoubleWord(SleepLoopAddress, WaitAndLoop);
            SetVectors(on ? vectors : vectors.Take(4).Concat(BitConverter.GetBytes(SleepLoopAddress | 1)).ToArray());
            qspi.PowerOff();
            Array.ForEach(chips, chip => chip.PowerOff());
            power.NextReasons = ClockAndPower.ByPower;
            machine.RequestReset();
        }

        private enum Request { Advance = 1, Load, Tune, Power, Crash, Identify, Battery, Release, SetPin, SetRegisters }

        private const long TwiAddress = 0x588;
        private const uint DeviceIdAddress = 0x10000060, SleepLoopAddress = 0x10000800, WaitAndLoop = 0xE7FDBF30;
        private static readonly FileStream pipe = new FileStream(new SafeFileHandle((IntPtr)3, false), FileAccess.ReadWrite, 0);
        private static readonly BinaryReader requests = new BinaryReader(pipe);

        private readonly IMachine machine;
        private readonly CortexM cpu;
        private readonly ClockAndPower power;
        private readonly Uarte uart;
        private readonly Saadc saadc;
        private readonly Nvmc nvmc;
        private readonly Qspi qspi;
        private readonly Gpio gpio;
        private readonly Dictionary<int, RegisterChip> ownChips = new Dictionary<int, RegisterChip>();
        private readonly FifoSensor[] chips;
        private readonly NRF52840_I2C[] buses;
        private readonly Signal[] signals;
        private readonly ulong flashAddress;
        private readonly Alarm reportDue;
        private readonly List<byte> sent = new List<byte>();
        private byte[] vectors;
        private bool powered = true, released;
        private ulong earliest, instructions, counted;
        private ulong? patched;
        private ushort original;
    }
}
