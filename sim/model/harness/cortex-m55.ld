/* Only the vectors are in the small memory at 0. QEMU's memories start as zeros, so .bss needs no clearing. */
MEMORY
{
    ITCM (rx) : ORIGIN = 0, LENGTH = 512K
    FLASH (rx) : ORIGIN = 0x60000000, LENGTH = 128M
    RAM (rw) : ORIGIN = 0x68000000, LENGTH = 128M
}

ENTRY(start)

SECTIONS
{
    .vectors : { KEEP(*(.vectors)) } > ITCM
    .text : { *(.text*) } > FLASH
    .rodata : { *(.rodata*) . = ALIGN(8); } > FLASH
    .data : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss*) *(COMMON) } > RAM
    /DISCARD/ : { *(.ARM.exidx*) }
    data_source = LOADADDR(.data);
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
