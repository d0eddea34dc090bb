# Builds main.c twice: with the full runtime, and with the subset that its task needs.
# In your own project, AUSCULT is node_modules/auscult.
AUSCULT ?= ../..
SAVE = node "$(AUSCULT)/dist/cli/main.js" save commands

# Without contraction, the events are those of every other target.
CFLAGS ?= -O2
FLAGS = -std=c11 -ffp-contract=off -Wall -Wextra -ffunction-sections -fdata-sections $(CFLAGS)
DROP_UNUSED = $(if $(filter Darwin,$(shell uname)),-dead_strip,--gc-sections)
LINK = -Wl,$(DROP_UNUSED) -lm

FOLDERS = core session components kernels ports/desktop

all: build/spot build/spot-subset

build/spot: main.c build/task build/libauscult.a
	$(CC) $(FLAGS) -Ibuild/task -Ibuild/full main.c build/task/*.c build/libauscult.a $(LINK) -o $@

build/spot-subset: main.c build/task build/subset
	$(CC) $(FLAGS) -Ibuild/task -Ibuild/subset main.c build/task/*.c build/subset/*.c $(LINK) -o $@

build/task:
	$(SAVE) --format source --out $@

build/subset:
	$(SAVE) --format subset-init --out $@

# It works on a copy, since make cannot name a file whose path has a space.
build/libauscult.a:
	mkdir -p build/full
	cp $(foreach folder,$(FOLDERS),"$(AUSCULT)/firmware/$(folder)"/*) build/full
	cd build/full && $(CC) $(FLAGS) -c *.c
	$(AR) rcs $@ build/full/*.o

clean:
	rm -rf build

.PHONY: all clean
