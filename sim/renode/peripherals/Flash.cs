// The controller of the chip's own flash, and the QSPI peripheral with its NOR flash.
namespace Antmicro.Renode.Peripherals.Auscult
{
    using System;
    using System.Collections.Generic;
    using System.Linq;
    using Antmicro.Renode.Core;

    public class Nvmc : NordicPeripheral
    {
        public Nvmc(IMachine machine, ulong settingsAddress, ulong enrollmentsAddress, int enrollmentsBytes) : base(machine)
        {
            this.settingsAddress = settingsAddress;
            this.enrollmentsAddress = enrollmentsAddress;
            this.enrollmentsBytes = enrollmentsBytes;
        }

        public void EraseStores()
        {
            Fill(settingsAddress, 2 * PageBytes, 0xFF);
            // A large image with no personal phrases may reach into their place.
            if(machine.SystemBus.ReadBytes(enrollmentsAddress, enrollmentsBytes).All(value => value == 0))
            {
                Fill(enrollmentsAddress, enrollmentsBytes, 0xFF);
            }
        }

        public override uint ReadDoubleWord(long offset) => offset == Ready ? 1 : this[offset];

        protected override void Written(long offset, uint value)
        {
            if(offset != ErasePartial || this[Config] != EraseEnabled)
            {
                return;
            }
            erasedMs.TryGetValue(value, out var soFar);
            soFar += this[SliceMs];
            // What a page holds before its slices add up is undefined.
            Fill(value, PageBytes, (byte)(soFar >= EraseMs ? 0xFF : 0x5A));
            erasedMs[value] = soFar >= EraseMs ? 0 : soFar;
        }

        private void Fill(ulong address, int count, byte value) =>
            machine.SystemBus.WriteBytes(Enumerable.Repeat(value, count).ToArray(), address);

        private const long Ready = 0x400, Config = 0x504, ErasePartial = 0x518, SliceMs = 0x51C;
        private const uint EraseEnabled = 2, EraseMs = 85;
        private const int PageBytes = 4096;
        private readonly ulong settingsAddress, enrollmentsAddress;
        private readonly int enrollmentsBytes;
        private readonly Dictionary<uint, uint> erasedMs = new Dictionary<uint, uint>();
    }

    public class Qspi : NordicPeripheral
    {
        public Qspi(IMachine machine, int flashBytes) : base(machine)
        {
            cells = new byte[flashBytes];
            Array.Fill(cells, (byte)0xFF);
            erased = new Alarm(machine, () => EndErase(0xFF));
        }

        public void PowerOff()
        {
            erased.Cancel();
            EndErase(0x5A);
        }

        protected override void Written(long offset, uint value)
        {
            if(offset == Instruction)
            {
                var opcode = value & 0xFF;
                this[InstructionData] = opcode == ReadId ? ChipId : opcode == ReadStatus && erasing != null ? 1u : 0u;
            }
            else if(offset > EraseStart)
            {
                return;
            }
            else if(erasing == null)
            {
                Transfer(offset);
            }
            Raise(Ready);
        }

        private void Transfer(long task)
        {
            if(task == ReadStart)
            {
                var bytes = cells.AsSpan((int)this[ReadSource], (int)this[ReadCount]).ToArray();
                machine.SystemBus.WriteBytes(bytes, this[ReadTarget]);
            }
            else if(task == WriteStart)
            {
                var bytes = machine.SystemBus.ReadBytes(this[WriteSource], (int)this[WriteCount]);
                for(var i = 0; i < bytes.Length; i++)
                {
                    cells[this[WriteTarget] + i] &= bytes[i];
                }
            }
            else if(task == EraseStart)
            {
                erasing = this[EraseAddress];
                erased.Set(Now + EraseMicroseconds);
            }
        }

        private void EndErase(byte bitsSet)
        {
            for(var i = 0; erasing != null && i < SectorBytes; i++)
            {
                cells[erasing.Value + i] |= bitsSet;
            }
            erasing = null;
        }

        private const long ReadStart = 0x004, WriteStart = 0x008, EraseStart = 0x00C, Ready = 0x100;
        private const long ReadSource = 0x504, ReadTarget = 0x508, ReadCount = 0x50C;
        private const long WriteTarget = 0x510, WriteSource = 0x514, WriteCount = 0x518, EraseAddress = 0x51C;
        private const long Instruction = 0x634, InstructionData = 0x638;
        private const uint ReadStatus = 0x05, ReadId = 0x9F, ChipId = 0x156085;
        private const int SectorBytes = 4096;
        // The slowest that the boards' chips may take, so that tests see the worst case.
        private const ulong EraseMicroseconds = 240000;
        private readonly byte[] cells;
        private readonly Alarm erased;
        private uint? erasing;
    }
}
